"""Drawing the explorers' frames. The last build's frames are the cache.

An explorer's folder is named after a digest of all the code that draws it. The folder holds one
picture for each frame, and one script with all their readings: a page that is opened as a file may
load a script, but no other data.
"""

import ast
import hashlib
import json
import os
import shutil
import signal
from collections import defaultdict
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing
from functools import cache, lru_cache
from importlib import metadata
from multiprocessing import get_context
from pathlib import Path

from PIL import Image
from tqdm import tqdm

from ... import material
from ...drawing.frame import Painter
from ...explorers import explorers
from ..folder import write_whole
from .downloads import as_script
from .plans import Key, Plan

FOLDER, READINGS = "_frames", "readings.js"
_PACKAGE = Path(material.__file__).parent
_BATCH = 100  # frames that a worker draws at a time
_WORTH_WORKERS = 500  # fewer frames are drawn sooner than new processes start

Batch = tuple[str, str, Path, Sequence[Key]]  # chapter, explorer, folder and frames
Drawn = tuple[Path, dict[str, str]]  # a folder, and the readings of its new frames


def folder_of(plan: Plan) -> str:
    """Where an explorer's frames are within the site."""
    return f"{FOLDER}/{plan.chapter[:2]}-{plan.name}-{_digest(plan.chapter)}"


def draw(plans: Sequence[Plan], out: Path) -> None:
    """Draw the frames that `out` does not have yet."""
    batches: list[Batch] = []
    readings, total = {}, 0
    for folder, (plan, keys) in _wanted(plans, out).items():
        readings[folder] = _read_readings(folder)
        have = {path.stem for path in folder.glob("*.webp")} & readings[folder].keys()
        missing = _in_drawing_order(plan, [key for key in keys if _name(key) not in have])
        for first in range(0, len(missing), _BATCH):
            batches.append((plan.chapter, plan.name, folder, missing[first : first + _BATCH]))
        total += len(keys)
    count = sum(len(batch[-1]) for batch in batches)
    print(f"Drawing {count:,} frames; {total - count:,} are kept from the last build.", flush=True)
    with (
        tqdm(total=count, unit=" frames", mininterval=2, smoothing=0, disable=not count) as bar,
        closing(_drawn(batches, count)) as results,
    ):
        for folder, new in results:
            readings[folder].update(new)
            _write_readings(folder, readings[folder])
            bar.update(len(new))


def remove_unused(plans: Sequence[Plan], out: Path) -> None:
    wanted = _wanted(plans, out)
    for folder in (out / FOLDER).glob("[0-9][0-9]-*/"):
        if folder not in wanted:
            shutil.rmtree(folder)
            continue
        names, readings = set(map(_name, wanted[folder][1])), _read_readings(folder)
        if names != readings.keys():
            _write_readings(folder, {name: readings[name] for name in names})
        for path in folder.glob("*.webp"):
            if path.stem not in names:
                path.unlink()


def _wanted(plans: Sequence[Plan], out: Path) -> dict[Path, tuple[Plan, set[Key]]]:
    """Two cells may show one explorer, and then they share its folder."""
    keys: dict[str, set[Key]] = defaultdict(set)
    for plan in plans:
        keys[folder_of(plan)] |= plan.frames()
    return {out / folder_of(plan): (plan, keys[folder_of(plan)]) for plan in plans}


def _name(key: Key) -> str:
    return "-".join(map(str, key))


def _in_drawing_order(plan: Plan, keys: Sequence[Key]) -> list[Key]:
    """Frames on one stage come together, because a new stage costs as much as ten frames."""
    explorer = plan.explorer
    staged = explorer.stage_settings({c.name: i for i, c in enumerate(explorer.controls)}).values()
    return sorted(keys, key=lambda key: ([key[i] for i in staged], key[-1], key))


def _drawn(batches: Sequence[Batch], count: int) -> Generator[Drawn, None, None]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if cores == 1 or count < _WORTH_WORKERS:
        yield from map(_draw_batch, batches)
        return
    # Ctrl-C is for this process to act on. Each worker needs some 200 MB, so there are at most 8.
    ignore = (signal.SIGINT, signal.SIG_IGN)
    pool = ProcessPoolExecutor(min(cores or 1, 8), get_context("spawn"), signal.signal, ignore)
    try:
        for done in as_completed([pool.submit(_draw_batch, batch) for batch in batches]):
            yield done.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _draw_batch(batch: Batch) -> Drawn:
    chapter, name, folder, keys = batch
    painter, readings = _painter(chapter, name), {}
    folder.mkdir(parents=True, exist_ok=True)
    for key in keys:
        settings = {c.name: c.values[at] for c, at in zip(painter.explorer.controls, key)}
        try:
            picture, readings[_name(key)] = painter.paint(settings, key[-1])
        except Exception as error:
            place = f"the explorer {name} failed at {settings}, in sample {key[-1]}"
            raise ValueError(f"{place}: {type(error).__name__}: {error}") from error
        # The smallest file would take several times as long, and save only a sixth.
        picture = picture.quantize(256, Image.Quantize.FASTOCTREE)
        picture.save(folder / f"{_name(key)}.webp", lossless=True, method=1, quality=20)
    return folder, readings


@lru_cache(maxsize=1)
def _painter(chapter: str, name: str) -> Painter:
    return Painter(explorers(chapter)[name])


def _write_readings(folder: Path, readings: dict[str, str]) -> None:
    write_whole(folder / READINGS, as_script(readings))


def _read_readings(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / READINGS).read_bytes().partition(b"\n")[2]))
    except (OSError, ValueError):
        return {}


@cache
def _digest(chapter: str) -> str:
    """Of a chapter's file of explorers, all that it imports, this file, and the libraries."""
    files = code_behind(_PACKAGE / "explorers" / f"{material.module_name(chapter)}.py")
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for file in sorted(files):
        digest.update(file.read_bytes())
    for library in ("matplotlib", "numpy", "pandas", "pillow", "scipy", "simpy"):
        digest.update(metadata.version(library).encode())
    return digest.hexdigest()[:8]


def code_behind(file: Path) -> set[Path]:
    """A module's file, and the file of each module of the library that it imports by any route."""
    found, waiting = set(), {file}
    while waiting:
        found.add(file := waiting.pop())
        waiting |= _imported_by(file) - found
    return found


@cache
def _imported_by(file: Path) -> set[Path]:
    places: list[Path] = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            places += [_PACKAGE.parent.joinpath(*name.name.split(".")) for name in node.names]
        elif isinstance(node, ast.ImportFrom):
            top = file.parents[node.level - 1] if node.level else _PACKAGE.parent
            base = top.joinpath(*(node.module or "").split("."))
            inner = [base / name.name for name in node.names]
            places += [place if _file_of(place) else base for place in inner]
    if _PACKAGE in places:  # a name under `cl.` may come from anywhere
        return set(_PACKAGE.rglob("*.py"))
    return {found for p in places if p.is_relative_to(_PACKAGE) and (found := _file_of(p))}


def _file_of(module: Path) -> Path | None:
    files = (module.with_name(f"{module.name}.py"), module / "__init__.py")
    return next((file for file in files if file.is_file()), None)

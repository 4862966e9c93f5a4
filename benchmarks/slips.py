"""Does a small slip in a worked function get past its check?

python -m benchmarks.slips [CHAPTER ...]

Each slip changes one constant, operator, comparison or function name. A slip that passes must give
the worked function's results on the same random numbers, or be in `HARMLESS` with its reason.
Results are kept in build/slips.json until the engine, the questions or the worked function change.
"""

import argparse
import ast
import hashlib
import json
from collections import Counter
from copy import copy, deepcopy
from dataclasses import replace

import numpy as np

from course_lib import material
from course_lib.checks import Function, RandomFunction
from course_lib.checks.catalogue import exercises
from course_lib.checks.exercise import Trial
from tests import answers

CACHE = material.ROOT / "build" / "slips.json"
SEEDS = (1, 2, 3)  # a slip survives if it passes with any; a random function gets only the first
OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Mult],
    ast.Pow: [ast.Mult],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.USub: [ast.UAdd],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
}
PAIRS = [("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("sum", "mean")]
PAIRS += [("std", "var"), ("sf", "cdf")]
NAMES = dict(PAIRS) | {b: a for a, b in PAIRS}

# Slips that pass, by exercise: a part of the changed code, and why it may pass.
TIE = "Differs only on an exact tie, which continuous values do not give."
DIVISOR = "The task leaves the divisor open."
FIRST_MEAN = "The first value replaces the starting mean."
HARMLESS = {
    "debug-stuck-die": {"!= 5": "Every face has the same chance."},
    "debug-late-share": {"ddof=0": DIVISOR},
    "precision-by-halving": {"step / 3 > one": "It stops at the same step in each precision."},
    "running-variance": {"(0, 1.0,": FIRST_MEAN},
    "one-pass-skewness": {"(0, 1.0,": FIRST_MEAN},
    "debug-chance-of-miss": {"ddof=0": DIVISOR},
    "stop-at-std-error": {"(0, 1.0,": FIRST_MEAN, "<= d": TIE},
    "integral-to-std-error": {"0.5 > d": TIE},
    "debug-relative": {"<= share": TIE},
    "count-the-rises": {
        ">= 0": TIE,
        "range(1,": "The first standard error is NaN, and nothing rises from it.",
        "len(values) + 2": "The extra step has the same S and a larger n, so it never rises.",
    },
    "escape-the-trap": {"<= d": TIE},
    "interval-for-e": {
        "ddof=0": DIVISOR,
        "ddof=2": "It changes the width by 0.05%, less than t does in place of z.",
        "np.sqrt(999)": "It changes the width by 0.05%, less than t does in place of z.",
        "np.sqrt(1001)": "It changes the width by 0.05%, less than t does in place of z.",
    },
    "first-descent": {"latest <= previous": "The first rise has the same distribution."},
    "pi-to-width": {"y * y < 1": TIE, "<= width": TIE},
    "debug-coverage": {"< truth": TIE, "truth < np": TIE},
    "variance-of-s2": {"return replicates.var(ddof=0)": DIVISOR},
    "debug-bootstrap-report": {"ddof=0": DIVISOR},
    "shop-day": dict.fromkeys(
        ["now = rng.exponential(1 / 5)", "now = rng.exponential(1 / 3)"],
        "Wrong, but too small to see: only the first arrival moves, by a few minutes.",
    ),
    "batch-means": {"(batches, -2)": "NumPy reads any negative length as -1."},
    "doubling-batches": {
        "(-2, m)": "NumPy reads any negative length as -1.",
        ".sum(axis=1)": "A correlation does not depend on the scale.",
        "r1 < limit": TIE,
        "(means, 2)[1]": "It computes one more lag, and does not use it.",
        "< 15": "The number of batches is a power of two.",
    },
    "little-from-a-log": {
        "(0.0, 0, 1,": "The peak is at least 1.",
        "(0.0, 0, -1,": "The peak is at least 1.",
        "0, arrivals[-1])": "The first period is multiplied by a level of 0.",
    },
    "error-from-curvature": dict.fromkeys(
        ["peak / 1001", "peak / 999"], "It changes the result by about one part in a billion."
    ),
    "debug-unstable-queue": {
        "loads <= 1": "At a load of 1 the formula gives infinity too.",
        "len(waits) + 2": "It gives the same k whenever 2.5% of B + 1 is whole.",
    },
    "debug-refit": {"> statistic": TIE},
    "power-of-a-test": {
        "+ np.sum((u - (np.arange(n) + 0.5) / n) ** 2)": (
            "The constant is the same in every statistic, so no p-value changes."
        ),
        "+ np.mean((u -": "Every statistic is scaled alike, so no p-value changes.",
        "null > w_squared": TIE,
    },
    "kept-by-cp": {">= np.sqrt(2)": TIE},
    "selection-frequency": {
        "** 2) // (n": "Wrong, but too small to see: it changes S by under 1%.",
    },
    "sectioning": {"(sections, -2)": "NumPy reads any negative length as -1."},
    "debug-late-chance": {"totals >= limit": TIE},
    "race-of-two": {"abs(total) < height": TIE},
}


def changed_nodes(node):
    """Copies of one node of the syntax tree, each with one slip."""

    def but(**fields):
        return type(node)(**dict(ast.iter_fields(node)) | fields)

    match node:
        case ast.Constant(bool(value)):
            return [but(value=not value)]
        case ast.Constant(int(value)):
            return [but(value=value + 1), but(value=value - 1)]
        case ast.Constant(float(value)):
            return [but(value=round(0.9 * value, 9) if value else 1.0)]
        case ast.BinOp() | ast.AugAssign() | ast.BoolOp() | ast.UnaryOp():
            return [but(op=other()) for other in OPERATORS.get(type(node.op), [])]
        case ast.Compare(ops=ops):
            return [
                but(ops=[*ops[:i], other(), *ops[i + 1 :]])
                for i, op in enumerate(ops)
                for other in OPERATORS.get(type(op), [])
            ]
        case ast.Call(ast.Name("abs") | ast.Attribute(attr="abs" | "sort"), [argument]):
            return [argument]
        case ast.Name("min" | "max" as name, ast.Load()):
            return [but(id=NAMES[name])]
        case ast.Attribute(attr=name) if name in NAMES:
            return [but(attr=NAMES[name])]
    return []


def slips(source):
    """For each slip, the changed line and the whole changed source."""
    tree = ast.parse(source)
    lines = ast.unparse(tree).splitlines()
    for place, node in enumerate(ast.walk(tree)):
        for changed in changed_nodes(node):
            other = deepcopy(tree)
            target = list(ast.walk(other))[place]
            target.__class__, target.__dict__ = type(changed), vars(changed)
            text = ast.unparse(ast.fix_missing_locations(other))
            yield (
                next(new for new, old in zip(text.splitlines(), lines) if new != old).strip(),
                text,
            )


@np.errstate(all="ignore")
def gives_the_same(exercise, function, worked):
    """Whether two simulations agree exactly, on 300 sets of random numbers."""
    setting = exercise.setting(np.random.default_rng(0))
    return all(
        np.array_equal(
            *(f(*map(copy, setting), np.random.default_rng(seed)) for f in (function, worked))
        )
        for seed in range(300)
    )


def fate(exercise, function, worked):
    is_random = isinstance(exercise, RandomFunction)
    # Most slips are refused, and that is quicker with less time and no mistakes to name.
    quick, status = replace(exercise, mistakes=()), "wrong"
    for seed in SEEDS[:1] if is_random else SEEDS:
        status = quick.judge(function, Trial(np.random.default_rng(seed), seconds=1)).status
        if status == "passed" and is_random and gives_the_same(exercise, function, worked):
            return "changes nothing"
        if status == "passed":
            status = exercise.judge(function, Trial(np.random.default_rng(seed))).status
        if status != "wrong":
            break
    return {"wrong": "refused", "too slow": "too slow"}.get(status, "passes")


def fates(chapter, exercise, cache):
    source = answers.worked_source(chapter, exercise.id)
    folder = material.ROOT / "course_lib" / "checks"
    questions = folder / "questions" / f"{material.module_name(chapter)}.py"
    files = [*sorted(folder.glob("*.py")), questions]
    key = hashlib.sha256(b"".join([source.encode(), *(f.read_bytes() for f in files)])).hexdigest()
    if cache.get(exercise.id, [None])[0] != key:
        worked = answers.worked_function(chapter, exercise.id)
        found = [
            (line, fate(exercise, answers.worked_function(chapter, exercise.id, text), worked))
            for line, text in slips(source)
        ]
        cache[exercise.id] = [key, found]
        CACHE.parent.mkdir(exist_ok=True)
        CACHE.write_text(json.dumps(cache), encoding="utf-8")
    return cache[exercise.id][1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="*", type=material.chapter, default=material.chapters())
    parser.add_argument("--fresh", action="store_true", help="ignore the kept results")
    args = parser.parse_args()
    cache = json.loads(CACHE.read_bytes()) if CACHE.exists() and not args.fresh else {}
    counts, functions = Counter(), 0
    print("| Exercise | Slip that passes | Why it may |\n|---|---|---|")
    for chapter in args.chapters:
        for exercise in exercises(chapter):
            if not isinstance(exercise, Function | RandomFunction):
                continue
            functions += 1
            for line, result in fates(chapter, exercise, cache):
                if result == "passes":
                    reasons = HARMLESS.get(exercise.id, {})
                    reason = next((why for part, why in reasons.items() if part in line), None)
                    result = "listed" if reason else "unexplained"
                    print(f"| {exercise.id} | `{line}` | {reason or 'UNEXPLAINED'} |", flush=True)
                counts[result] += 1
    told = ", ".join(f"{count:,} {result}" for result, count in counts.most_common())
    print(f"\n{counts.total():,} slips in {functions} functions: {told}.")
    return counts["unexplained"] > 0


if __name__ == "__main__":
    raise SystemExit(main())

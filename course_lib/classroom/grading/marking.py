"""Marking one notebook. A statement that ends the kernel is left out, and the rest run again."""

import json
import shutil
import tempfile
import threading
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from ...checks import Exercise, Proof
from ...checks.verdict import quoted
from ...material import NO_SOLUTIONS
from ..sheets import BLANK_PROOF, Numbers, Sheet, answer_names
from .kernel import Kernel, Limits, Reply
from .marks import Outcome, Status
from .pieces import HandIn, Piece
from .schedule import Step, schedule
from .submissions import Cell, cells_of, new_cells

SHEET_ALLOWANCE = (
    30  # times the limit for one statement. A restart costs one, however soon it comes.
)
_START_SECONDS = 120  # for loading the checks, which is not the student's time
_EXAMINER = f"{__package__}.examiner"
_UNTRIED = ("not tried", "no answer")
_ERRORS: dict[str, Status] = {
    "MemoryError": "out of memory",
    "StdinNotImplementedError": "asked for input",
}


@dataclass(frozen=True)
class Paper:
    """Everything that one notebook's marks depend on, apart from the course itself."""

    sheet: Sheet
    cells: list[Cell]
    files: Mapping[str, Path]
    numbers: Numbers
    seed: int
    limits: Limits


def mark(paper: Paper, cancel: threading.Event) -> dict[str, Outcome]:
    sitting = Sitting(paper, cancel)
    sitting.run()
    return sitting.outcomes()


def _with_one_try(steps: list[Step], private: Collection[str]) -> list[Step]:
    """Keep a private exercise's last hand-in and last look, or every option could be tried."""
    last = {(s.exercise, s.is_guess): s for s in steps if isinstance(s, HandIn)}.values()
    return [s for s in steps if isinstance(s, Piece) or s.exercise not in private or s in last]


class Sitting:
    """One notebook's turn in a kernel. Only `run` may be called on another thread."""

    def __init__(self, paper: Paper, cancel: threading.Event) -> None:
        self.paper, self.cancel, sheet = paper, cancel, paper.sheet
        handed_out = cells_of(sheet.blank(paper.numbers))
        steps = schedule(paper.cells, handed_out, answer_names(sheet.worked))
        self.steps = _with_one_try(steps, sheet.private)
        self.replies: dict[Step, Reply] = {}  # of a piece, its first failure
        self.left_out: set[tuple[Piece, int]] = set()
        self.settled: set[str] = set()
        self.spent = 0.0

    def run(self) -> None:
        while self._has_time() and any(map(self._is_due, self.steps)):
            with tempfile.TemporaryDirectory(prefix="grade-", ignore_cleanup_errors=True) as name:
                home, folder = Path(name), Path(name, "exercises")
                folder.mkdir()
                (home / NO_SOLUTIONS).touch()
                with Kernel(folder, home, self.paper.limits.megabytes, self.cancel) as kernel:
                    self._prepare(kernel, folder)
                    self._run_until_stopped(kernel)

    def _has_time(self) -> bool:
        return self.spent < SHEET_ALLOWANCE * self.paper.limits.seconds

    def _is_due(self, step: Step) -> bool:
        is_new = step not in self.replies
        return isinstance(step, HandIn) and is_new and step.exercise not in self.settled

    def _prepare(self, kernel: Kernel, folder: Path) -> None:
        arguments = (list(self.paper.sheet.points), list(self.paper.sheet.sources))
        # By its path, so that the kernel has the very library that is doing the grading.
        source = (
            f"__import__('sys').path.insert(0, {str(Path(__file__).parents[3])!r})\n"
            f"__import__('importlib').import_module({_EXAMINER!r}).prepare(*{arguments!r})\n"
            "del __import__('sys').path[0]"
        )
        reply = kernel.run(source, _START_SECONDS)
        if reply.stopped or reply.error:
            raise RuntimeError(f"the checks did not load: {reply.stopped or reply.error}")
        # Only now, so that no file of the student's can stand in for a module of the checks.
        for name, path in self.paper.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / name)

    def _run_until_stopped(self, kernel: Kernel) -> None:
        seconds = self.paper.limits.seconds
        for step in self.steps:
            if not (self._has_time() and any(map(self._is_due, self.steps))):
                return
            if isinstance(step, Piece):
                for place, statement in enumerate(step.statements):
                    if (step, place) not in self.left_out and self._has_time():
                        reply = self._spend(kernel, statement, seconds)
                        if reply.stopped or reply.error:
                            self.replies.setdefault(step, reply)
                        if reply.stopped:
                            self.left_out.add((step, place))
                            return
            elif self._is_due(step):
                # The check stops a slow function itself, and then needs time for its own work.
                self.replies[step] = self._spend(kernel, self._call(step), 2 * seconds + 10)
                status = self._verdict(step).status
                is_final = step.exercise in self.paper.sheet.private and status not in _UNTRIED
                if status == "passed" or is_final:
                    self.settled.add(step.exercise)
                if self.replies[step].stopped:
                    return

    def _spend(self, kernel: Kernel, source: str, seconds: float) -> Reply:
        reply, most = kernel.run(source, seconds), self.paper.limits.seconds
        self.spent += most if reply.stopped else min(most, reply.seconds)
        return reply

    def _call(self, step: HandIn) -> str:
        numbers = json.dumps(self.paper.numbers.get(step.exercise))
        arguments = (step.exercise, step.expression, numbers, self.paper.seed)
        return (
            f"__import__('sys').modules[{_EXAMINER!r}]"
            f".judge(*{arguments!r}, {self.paper.limits.seconds})"
        )

    def outcomes(self) -> dict[str, Outcome]:
        """The outcome of each exercise, by its id."""
        return {
            exercise.id: _proof(exercise, self.paper)
            if isinstance(exercise, Proof)
            else _with_numbers_used(self.outcome(exercise.id), exercise, self.paper, self.steps)
            for exercise in self.paper.sheet.exercises
        }

    def outcome(self, exercise_id: str) -> Outcome:
        """A pass at any hand-in counts. Otherwise the last real attempt says what went wrong."""
        hand_ins = [s for s in self.steps if isinstance(s, HandIn) and s.exercise == exercise_id]
        if not hand_ins:
            return Outcome("no answer", "The notebook has no cell that answers this exercise.")
        judged = [s for s in hand_ins if s in self.replies or exercise_id not in self.settled]
        ranked = [
            (o.status == "passed", o.waits, o.status not in _UNTRIED, not s.is_guess, i, o)
            for i, s in enumerate(judged)
            for o in [self._explained(s)]
        ]
        return max(ranked, key=lambda entry: entry[:-1])[-1]

    def _verdict(self, step: HandIn) -> Outcome:
        if step not in self.replies:
            return Outcome("too slow", "The notebook used up all its time before it got this far.")
        reply = self.replies[step]
        if not step.rests_on and reply.error.startswith("NameError"):
            return Outcome("no answer", f"No cell makes the answer:{quoted(step.expression)}")
        if reply.stopped == "timeout":
            return replace(self._trouble(reply, "Your answer"), status="too slow")
        if reply.stopped or reply.result is None:
            return self._trouble(reply, "Your answer")
        status, feedback, mistake, values = json.loads(reply.result)
        if mistake == "error" or "ModuleNotFoundError:" in feedback:
            return Outcome(_kind_of(feedback), feedback)
        return Outcome(status, feedback, mistake, values=values)

    def _explained(self, step: HandIn) -> Outcome:
        outcome = self._traced(step)
        # The answer may be right on the student's machine, which has the package.
        lacks_package = outcome.status == "error" and "ModuleNotFoundError" in outcome.feedback
        return replace(outcome, waits=lacks_package or outcome.status == "too slow")

    def _traced(self, step: HandIn) -> Outcome:
        """The verdict, or the failure of a cell which kept the answer from being made."""
        verdict = self._verdict(step)
        own = [s for s in self.steps if isinstance(s, Piece) and s.answers == step.exercise]
        # A name is missing because something else failed first.
        causes = sorted(
            (piece for piece in step.rests_on if piece in self.replies),
            key=lambda piece: self.replies[piece].error.startswith("NameError"),
        )
        piece = next((p for p in [*causes, *own] if p in self.replies), None)
        if piece is None:
            return verdict
        who = f"Cell {piece.cell} of the notebook" if piece.cell else "A cell of the sheet"
        trouble = self._trouble(self.replies[piece], who)
        if verdict.status == "passed":
            return replace(verdict, note=f"{who} did not finish: {trouble.status}.")
        is_cause = verdict.status in (*_UNTRIED, "error") or (
            verdict.status == "wrong" and trouble.status != "error"
        )
        if is_cause and self.replies.get(step, Reply()).result is None:
            return trouble
        feedback = f"{trouble.feedback}\n\n{verdict.feedback}"
        return replace(
            verdict, status=trouble.status if is_cause else verdict.status, feedback=feedback
        )

    def _trouble(self, reply: Reply, who: str) -> Outcome:
        limits = self.paper.limits
        status = reply.stopped or _kind_of(reply.error)
        stories = {
            "timeout": f"ran past the limit of {limits.seconds:g} seconds. Does every loop end?",
            "out of memory": f"needed more than the limit of {limits.megabytes:,.0f} MB of memory.",
            "kernel died": "brought the kernel down.",
            "asked for input": "calls `input()`, and nobody is there to type during grading.",
            "error": f"stopped with an error:{quoted(reply.error)}",
        }
        return Outcome(status, f"{who} {stories[status]}")


def _kind_of(error: str) -> Status:
    return next((status for name, status in _ERRORS.items() if f"{name}:" in error), "error")


def _with_numbers_used(
    outcome: Outcome, exercise: Exercise, paper: Paper, steps: list[Step]
) -> Outcome:
    """Note the numbers that a wrong answer started from, if they are not the ones given."""
    given = {**getattr(exercise, "given", {}), **paper.numbers.get(exercise.id, {})}
    if outcome.status != "wrong" or not given:
        return outcome
    pieces = [step for step in steps if isinstance(step, Piece)]
    # The cell with the most of these names is the cell of numbers; a later one may reuse a name.
    cell = max(pieces, key=lambda p: len(given.keys() & p.literals.keys()), default=Piece([], 0))
    used = {name: cell.literals.get(name, value) for name, value in given.items()}
    given, used = json.loads(json.dumps([given, used], default=repr, skipkeys=True))
    return outcome if used == given else replace(outcome, numbers=used)


def _proof(exercise: Exercise, paper: Paper) -> Outcome:
    """Anything new in the proof's cell, or under its heading, is for a person to read."""
    titles = [other.title for other in paper.sheet.exercises]
    new = new_cells(paper.cells, paper.sheet)
    under, heading = [], None
    for cell in paper.cells:
        first_line = cell.source.lstrip().partition("\n")[0]
        if first_line.startswith("#") and not cell.is_code:
            heading = next((t for t in titles if first_line.strip().endswith(f". {t}")), heading)
        if cell.exercise == exercise.id or (heading == exercise.title and not cell.exercise):
            under.append(cell)
    written = [cell for cell in under if cell in new]
    if not written and any(cell.source.strip() == BLANK_PROOF for cell in under):
        return Outcome("not tried")
    # Its cell is gone or empty, so any new prose might be the proof.
    written = written or [cell for cell in new if not cell.is_code and not cell.exercise]
    if not written:
        return Outcome("no answer", "The notebook has no cell that answers this exercise.")
    return Outcome("manual", note="\n\n".join(cell.source for cell in written)[:10_000])

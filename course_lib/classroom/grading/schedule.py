"""The order in which to run a submission's cells, and the moments at which to judge its answers.

Cells run from top to bottom, and an answer is judged where the notebook checks it, so a name can
be used again further down. A cell runs early only if one above it needs a name that nothing has
made yet. If no cell makes that name, the sheet's own cell stands in.
"""

import builtins
from collections.abc import Mapping, Sequence

from .pieces import HandIn, Piece, reach, split
from .submissions import Cell

Step = Piece | HandIn


def schedule(cells: Sequence[Cell], sheet: Sequence[Cell], names: Mapping[str, str]) -> list[Step]:
    """`sheet` is the sheet as it was handed out, and `names` its variable for each exercise."""
    steps = [
        step
        for number, cell in enumerate(cells, 1)
        # One key press turns an answer's cell into Markdown.
        if cell.is_code or (cell.role == "answer" and cell.exercise in names)
        for step in split(cell.source, number, cell.exercise if cell.role == "answer" else None)
        if isinstance(step, Piece) or step.exercise in names
    ]
    steps = _with_lost_checks(steps, names)
    order = _Order([step for step in steps if isinstance(step, Piece)] + _stand_ins(sheet))
    for step in steps:
        order.add(step)
    for hand_in in _last_looks(order.steps, names):
        order.add(hand_in)
    # What comes after the last answer cannot change a mark.
    while order.steps and isinstance(order.steps[-1], Piece):
        order.steps.pop()
    return order.steps


def _stand_ins(sheet: Sequence[Cell]) -> list[Piece]:
    sources = [cell.source for cell in sheet if cell.is_code and cell.role in (None, "given")]
    return [step for source in sources for step in split(source, 0) if isinstance(step, Piece)]


def _with_lost_checks(steps: list[Step], names: Mapping[str, str]) -> list[Step]:
    """Where no cell checks an exercise, hand its answer in just after the answer cell."""
    checked = {step.exercise for step in steps if isinstance(step, HandIn)}
    made = {name for step in steps if isinstance(step, Piece) for name in step.makes}
    mended: list[Step] = []
    for step in steps:
        mended.append(step)
        if isinstance(step, Piece) and step.answers in names.keys() - checked and step.makes:
            usual = names[step.answers]
            if usual in step.makes or usual not in made:
                name = usual if usual in step.makes else step.makes[-1]
                mended.append(HandIn(step.answers, name, {name}, is_guess=True))
    return mended


def _last_looks(steps: list[Step], names: Mapping[str, str]) -> list[HandIn]:
    """A look at each answer that was worked on after its last check, or that was never checked."""
    hand_ins = [step for step in steps if isinstance(step, HandIn)]
    looks = []
    for exercise, usual in names.items():
        own = [h.expression for h in hand_ins if h.exercise == exercise]
        others = {h.expression for h in hand_ins if h.exercise != exercise}
        for name in dict.fromkeys([*own, usual]):
            is_due = was_checked = False
            for step in steps:
                if isinstance(step, Piece):
                    is_due |= name in step.makes or (name in step.needs and not was_checked)
                elif (step.exercise, step.expression) == (exercise, name):
                    is_due, was_checked = False, not step.is_guess
            if is_due and name not in others:
                looks.append(HandIn(exercise, name, {name}, is_guess=True))
    return looks


class _Order:
    def __init__(self, pieces: list[Piece]) -> None:
        self.steps: list[Step] = []
        self._waiting = pieces
        self._makers: dict[str, Piece] = {}
        self._needs_when_called: dict[str, set[str]] = {}
        self._rests_on: dict[Piece, list[Piece]] = {}

    def add(self, step: Step) -> None:
        if isinstance(step, Piece):
            if step not in self._waiting:
                return
            self._waiting.remove(step)
        while maker := self._missing_maker(step):
            self.add(maker)
        names = [*sorted(step.needs), *sorted(reach(step.needs, self._needs_when_called))]
        direct = [self._makers[name] for name in names if name in self._makers]
        rests_on = list(dict.fromkeys(direct + [p for d in direct for p in self._rests_on[d]]))
        self.steps.append(step)
        if isinstance(step, HandIn):
            step.rests_on = rests_on
            return
        self._rests_on[step] = rests_on
        for name in step.makes:
            self._makers[name] = step
            self._needs_when_called[name] = step.needs_when_called.get(name, set())

    def _missing_maker(self, step: Step) -> Piece | None:
        """The first piece yet to run that makes something which this step lacks."""
        needed = reach(step.needs, self._needs_when_called)
        missing = needed - self._makers.keys() - vars(builtins).keys()
        return next((p for p in self._waiting if missing & (set(p.makes) - p.needs)), None)

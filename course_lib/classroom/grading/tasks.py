"""What there is to mark: for each student and sheet, the copies to run and the one that counts."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...checks import Exercise
from ..assignments.definition import Assignment
from ..roster import Student
from ..sheets import Numbers, Sheet
from . import results
from .classmates import numbers_in, trace_numbers
from .cohort import Cohort
from .kernel import Limits
from .marking import Paper
from .marks import Mark, Outcome, merit
from .submissions import Submission, files_beside, is_attempted, mentioned, new_cells

_UNANSWERED = ("not tried", "no answer")
Piles = Mapping[Student, Sequence[Submission]]


@dataclass(eq=False)
class Copy:
    work: Submission
    paper: Paper
    outcomes: dict[str, Outcome] | None = None  # until it has been run

    @property
    def digest(self) -> str:
        return results.digest([ascii(self.work.cells).encode()])[:16]


@dataclass(eq=False)
class Task:
    """One student's work on one sheet."""

    student: Student
    sheet: Sheet
    copies: list[Copy] = field(default_factory=list)
    in_the_way: list[Submission] = field(default_factory=list)  # may hold work, and cannot be run
    is_on_record: bool = True  # the release says what this student was given
    borrowed_from: str | None = None  # if not, whose numbers the notebook has
    may_be_unmatched: bool = False  # some work in the download is in nobody's name
    _settled: list[Mark] = field(default_factory=list)

    def marks(self, cohort: Cohort) -> list[Mark]:
        """The best copy counts. What it leaves unanswered is taken from the next best."""
        if self._settled:
            return self._settled
        if not self.copies or any(copy.outcomes is None for copy in self.copies):
            first = self.copies[0].work if self.copies else next(iter(self.in_the_way), None)
            rows = [self._mark(e, self._instead(), first, cohort) for e in self.sheet.exercises]
            return [replace(row, digest=" ".join(c.digest for c in self.copies)) for row in rows]
        tries = {copy: self._marks_of(copy, cohort) for copy in self.copies}
        ranked = sorted(self.copies, key=lambda copy: merit(tries[copy]), reverse=True)
        for options in zip(*(tries[copy] for copy in ranked)):
            mark = next((m for m in options if m.status not in _UNANSWERED), options[0])
            self._settled.append(replace(mark, digest=" ".join(copy.digest for copy in ranked)))
        return self._settled

    def _instead(self) -> Outcome:
        if self.copies:
            return Outcome("not graded", "This sheet has not been graded yet.")
        if not self.in_the_way:
            feedback = "No notebook was found for this sheet."
            return Outcome("missing", feedback, waits=self.may_be_unmatched)
        if damaged := [w for w in self.in_the_way if w.problem and not w.is_the_courses]:
            return Outcome("unreadable", f"The file could not be read: {damaged[0].problem}.")
        return Outcome("not recognised", "None of the files that you handed in is this sheet.")

    def _marks_of(self, copy: Copy, cohort: Cohort) -> list[Mark]:
        assert copy.outcomes is not None
        given = cohort.release.numbers_on(self.sheet.name)
        marks = []
        for exercise in self.sheet.exercises:
            outcome = trace_numbers(copy.outcomes[exercise.id], exercise, self.student.id, given)
            is_unsure = outcome.status == "other numbers" and not self.is_on_record
            if outcome.status not in ("passed", "manual") and (is_unsure or self.in_the_way):
                outcome = replace(outcome, waits=True)
            marks.append(self._mark(exercise, outcome, copy.work, cohort))
        return marks

    def _mark(
        self, exercise: Exercise, outcome: Outcome, work: Submission | None, cohort: Cohort
    ) -> Mark:
        mistakes = [mistake for mistake, _ in exercise.wrong_answers()] if outcome.mistake else []
        return Mark(
            self.student.id,
            self.sheet.name,
            exercise.id,
            self.sheet.points[exercise.id],
            outcome,
            file=work.shown if work else "",
            name=self.student.name,
            title=exercise.title,
            advice=next((m.feedback for m in mistakes if m.name == outcome.mistake), ""),
            is_late=bool(work and work.handed_in.is_late),
            is_unlisted=self.student in cohort.unlisted,
        )


def sheets_worked_on(piles: Piles, sheets: Mapping[str, Sheet]) -> Counter[str]:
    """How many students worked on each. Untouched sheets in a whole folder were not set."""
    worked, handed_in = Counter[str](), Counter[str]()
    for pile in piles.values():
        works = [(work, sheets[str(work.sheet)]) for work in pile if work.sheet in sheets]
        worked.update({sheet.name for work, sheet in works if _has_work(work, sheet)})
        handed_in.update({sheet.name for _, sheet in works})
    return Counter(dict(sorted((worked or handed_in).items())))


def set_out(
    cohort: Cohort, piles: Piles, found: Sequence[Sheet], due: Collection[str], limits: Limits
) -> Iterator[Task]:
    """`found` has the commonest sheet first. Only one that is `due` can be missing."""
    strays = any(file.parts[-1].endswith(".ipynb") for file in cohort.loose)
    for student, pile in piles.items():
        graded = [s.name for s in found if any(w.sheet == s.name and _has_work(w, s) for w in pile)]
        for sheet in found:
            is_best_guess = not due and not graded and sheet is found[0] and bool(pile)
            if sheet.name in (*due, *graded) or is_best_guess:
                task = _task(student, pile, sheet, cohort, limits)
                if not task.copies:
                    task.in_the_way = task.in_the_way or _suspects(pile, [*due, *graded])
                    task.may_be_unmatched = strays or bool(cohort.unlisted)
                if task.copies or task.in_the_way or student not in cohort.unlisted:
                    yield task


def _has_work(work: Submission, sheet: Sheet) -> bool:
    return is_attempted(work, sheet) if work.cells else work.is_notebook


def _task(
    student: Student, pile: Sequence[Submission], sheet: Sheet, cohort: Cohort, limits: Limits
) -> Task:
    own = [work for work in pile if work.sheet == sheet.name]
    readable = [work for work in own if not work.problem]
    given = cohort.release.numbers_on(sheet.name)
    numbers, owner = given.get(student.id, given.get("")), None
    if numbers is None and readable:
        owner = numbers_in(readable[0].cells, sheet, given)
        numbers = given[owner] if owner else None
    if sheet.name in cohort.release.assignments:
        sheet = sheet.given(numbers or _seen(readable, sheet))
    elif readable:
        sheet = sheet.as_it_was({i for work in readable for i in mentioned(work.cells, sheet)})
    task = Task(student, sheet, is_on_record=bool(numbers), borrowed_from=owner)
    # A damaged notebook may hold more than a readable one does; an export of it does not.
    has_work = any(is_attempted(work, task.sheet) for work in readable)
    task.in_the_way = [w for w in own if w.problem and (w.is_notebook or not has_work)]
    if readable and not has_work:
        task.in_the_way += [w for w in pile if not w.sheet and _may_be_work(w)]
    touched = [work for work in readable if new_cells(work.cells, task.sheet)]
    used = {name: values for name, values in (numbers or {}).items() if name in task.sheet.points}
    seed = cohort.release.seed("checks", sheet.name)
    distinct = {ascii(w.cells): w for w in reversed(touched or readable[:1])}
    task.copies = [
        Copy(work, Paper(task.sheet, work.cells, files_beside(work, pile), used, seed, limits))
        for work in sorted(distinct.values(), key=lambda work: work.handed_in.is_late)
    ]
    return task


def _seen(works: Sequence[Submission], sheet: Sheet) -> Numbers | None:
    """With no record of a student's draw, their notebook has to say which exercises they got."""
    if not isinstance(sheet, Assignment):
        return None
    seen = {name for work in works for name in mentioned(work.cells, sheet)}
    return {name: {} for name in sheet.drawn(lambda name: name not in seen)}


def _may_be_work(work: Submission) -> bool:
    return not work.is_the_courses and (work.is_notebook or bool(work.handed_in.file.problem))


def _suspects(pile: Sequence[Submission], due: Collection[str]) -> list[Submission]:
    """The files that a student may have meant for a sheet of which no copy was found."""
    if any(work.sheet in due for work in pile):
        return [work for work in pile if not work.sheet and _may_be_work(work)]
    return [work for work in pile if not work.handed_in.is_receipt] or list(pile)

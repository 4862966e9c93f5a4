"""The figures that an analysis finds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ..methods.arguments import Floats, listed
from ..methods.comparing.difference_intervals import Differences
from ..methods.interval import Interval, also_without_brackets
from .estimates import Estimate, size_needed

SCENARIOS = "scenarios"


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Results:
    """The figures of an analysis, with no words round them."""

    estimates: Mapping[str, Estimate]  # by scenario; a lone system is called ""
    values: Floats
    precision: tuple[float, bool] | None  # the half-width wanted, and whether it is relative
    per: str
    assumed: tuple[str, ...]
    doubts: tuple[str, ...]  # the warnings that belong to no one scenario
    differences: Differences | None = None
    paired: bool = False
    column: str | None = None
    source: str | None = None
    run_column: str | None = None
    group_column: str | None = None
    missing: int = 0
    notes: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()  # what a report must say about those doubts
    guessed: bool = False  # whether neither labels nor the user said what is independent
    where: Mapping[str, list[str]] = field(default_factory=dict)  # the labels kept, by column
    time_column: str | None = None
    time_unit: str = "units of time"
    warm_up_time: float | str | None = None
    durations: Floats | None = None  # for a level: how long each value lasted
    last: bool = False
    quantile: float | None = None  # its level, if it is estimated in place of the mean

    @property
    def statistic(self) -> str:
        """What is estimated, such as "mean" or "0.95 quantile"."""
        if self.quantile:
            return f"{self.quantile:.10g} quantile{' over time' * self.level}"
        return "time average" if self.level else "mean"

    @property
    def level(self) -> bool:
        return self.durations is not None

    @property
    def first(self) -> Estimate:
        return next(iter(self.estimates.values()))

    @property
    def within(self) -> str:
        """The kind of output within a scenario."""
        return self.first.kind

    @property
    def kind(self) -> str:
        return SCENARIOS if self.differences else self.within

    @property
    def confidence(self) -> float:
        return self.first.interval.confidence

    @property
    def intervals(self) -> dict[str, Interval]:
        return {name: estimate.interval for name, estimate in self.estimates.items()}

    @also_without_brackets
    def interval(self, confidence: float | None = None) -> Interval:
        if self.differences:
            raise AttributeError("scenarios have no one interval: see .intervals and .differences")
        if confidence not in (None, self.confidence):
            raise ValueError(f"for another level, call analyze again with confidence={confidence}")
        return self.first.interval

    def __iter__(self) -> Iterator[float]:
        return iter(self.interval())

    @property
    def warnings(self) -> tuple[str, ...]:
        names: dict[str, list[str]] = {}
        for name, interval in self.intervals.items():
            for doubt in interval.warnings:
                names.setdefault(doubt, []).append(name)
        own = [
            doubt if len(which) == len(self.estimates) else f"In {listed(which)}: {doubt}"
            for doubt, which in names.items()
        ]
        return (*self.doubts, *own)

    @property
    def needed(self) -> int | None:
        """Runs in all for `precision` (values, for one long run); the most over the scenarios."""
        if self.precision is None:
            return None
        size, relative = self.precision
        sizes = [
            size_needed(each, size * abs(each.interval.estimate) if relative else size)
            for each in self.estimates.values()
        ]
        return None if None in sizes else max(filter(None, sizes))

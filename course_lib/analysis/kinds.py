"""Decide what kind of output a column of numbers is, and analyse it as that.

The question is always *what is independent of what*. Labels answer it where there are any: rows of
one run belong together, and rows of different scenarios are never pooled. Only where labels are
silent is the order of the values tested.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..methods.arguments import (
    Floats,
    as_confidence,
    as_count,
    as_level,
    as_option,
    as_positive,
    as_sample,
)
from ..methods.comparing.difference_intervals import simultaneous_intervals
from ..methods.correlation import autocorrelation
from ..methods.independence import FALSE_ALARMS, is_sorted, looks_correlated
from ..methods.long_runs.steady_state import BATCHES
from ..methods.means import critical_value
from .display import Analysis
from .estimates import (
    INDEPENDENT,
    LONG_RUN,
    SEVERAL_RUNS,
    Estimate,
    from_independent,
    from_levels,
    from_long_run,
    from_several_runs,
    is_zero_or_one,
    with_start_warning,
)
from .logs import Coded, Doubt, Rows, as_label
from .quantiles import as_quantile, quantile_differences
from .results import SCENARIOS

KINDS = (INDEPENDENT, LONG_RUN, SEVERAL_RUNS, SCENARIOS)
MOST_FOR_ALL_PAIRS = 6  # beyond this, each scenario is compared with the first
MOST_SCENARIOS = 100
SLIGHT = 0.1  # a lag-1 correlation that makes the t interval about 10% too narrow
SLIGHT_ALARMS = 0.025  # the share of independent samples that may be warned of one
_AS_INDEPENDENT = "--kind independent (kind='independent')"
_AS_LONG_RUN = "--kind long-run (kind='long-run')"
_MAY_DEPEND = "the values may not be independent, and the interval would then be too narrow"

Runs = dict[str, Rows]  # a scenario's rows, by the label of their run
Labels = Sequence[Hashable] | NDArray[Any] | Coded


def analyze_values(
    values: ArrayLike,
    *,
    kind: str | None = None,
    run: Labels | None = None,
    group: Labels | None = None,
    confidence: float = 0.95,
    precision: float | str | None = None,
    warm_up: int = 0,
    per: str = "value",
    paired: bool | None = None,
    control: Hashable | None = None,
    quantile: float | None = None,
    durations: Floats | None = None,
    clock: str | None = None,
    cut_by_time: bool = False,
) -> Analysis:
    """The analysis behind `analyze`, on arrays. `run` and `group` hold a label for each value.

    With `durations`, the values are levels. `clock` names a column which suggests that the rows
    are one run, and `cut_by_time` says that a warm-up has been deleted already.

    >>> result = analyze_values([3, 5, 4, 8, 7, 9], run=[1, 2, 3, 1, 2, 3])
    >>> result.kind, result.interval().estimate, result.interval().n
    ('several-runs', 6.0, 3)
    """
    data = as_sample(values, "the output")
    told = None if kind is None else as_option(kind, "kind", KINDS)
    confidence, warm_up = as_confidence(confidence), as_count(warm_up, "warm_up", at_least=0)
    per, target = as_option(per, "per", ("value", "run")), _as_precision(precision)
    quantile = None if quantile is None else as_level(quantile, "quantile")
    if quantile and per == "run":
        raise ValueError("in a quantile each value counts once; leave out --per run (per='run')")
    groups = _rows_by(_coded(group, len(data), "group"), np.arange(len(data)))
    _check_groups(len(groups), told, paired is True or control is not None)
    labels = _coded(run, len(data), "run")
    runs = {  # in the order of their first rows, as their units will be
        name: dict(sorted(_rows_by(labels, rows).items(), key=lambda item: item[1][0]))
        for name, rows in groups.items()
        if labels
    }

    if durations is None:
        series = [data[rows] for rows in groups.values()]
        within, assumed, doubts = _decide(series, list(runs.values()), told, clock)
    else:
        within, assumed, doubts = _kind_of_levels(list(runs.values()), told, warm_up), [], []
    if warm_up and within == INDEPENDENT:
        raise ValueError(f"independent runs have no warm-up; for one long run give {_AS_LONG_RUN}")
    zero_or_one = is_zero_or_one(data)

    def estimate(paths: list[Rows]) -> Estimate:
        """One scenario, from the rows of each of its runs. Every kind of data passes here."""
        own = [data[rows] for rows in paths]
        if within != LONG_RUN and len(own if within == SEVERAL_RUNS else own[0]) < 2:
            raise ValueError("there is only one run, and an interval needs at least 2")
        if durations is not None:
            return from_levels(own, [durations[rows] for rows in paths], confidence)
        if within == LONG_RUN:
            return from_long_run(own[0], confidence, warm_up)
        if within == SEVERAL_RUNS:
            return from_several_runs(own, confidence, warm_up, per)
        return from_independent(own[0], confidence, zero_or_one)

    estimates = {}
    for name, rows in groups.items():
        try:
            found = estimate([*runs[name].values()] if within == SEVERAL_RUNS else [rows])
        except ValueError as error:
            where = f"in scenario {name!r}, " if len(groups) > 1 else ""
            raise ValueError(f"{where}{error}") from None
        found = as_quantile(found, quantile, warm_up) if quantile else found
        estimates[name] = with_start_warning(found, cut_by_time, "quantile" if quantile else "mean")
    result = Analysis(
        estimates=estimates,
        values=data,
        durations=durations,
        precision=target,
        quantile=quantile,
        per=per if durations is None else "run",
        guessed=told in (None, SCENARIOS) and all(len(own) < 2 for own in runs.values()),
        assumed=tuple(assumed),
        doubts=tuple(doubt.text for doubt in doubts),
        caveats=tuple(doubt.brief for doubt in doubts if doubt.brief),
    )
    return _compare(result, runs, paired, control) if len(groups) > 1 else result


def _kind_of_levels(runs: list[Runs], told: str | None, warm_up: int) -> str:
    if warm_up:
        raise ValueError(
            "a level's warm-up is a time, not rows: give --warm-up-time (warm_up_time=)"
        )
    within = SEVERAL_RUNS if any(len(own) > 1 for own in runs) else LONG_RUN
    if told not in (None, SCENARIOS, within):
        raise ValueError(
            f"with --level these rows are of the kind {within!r}; leave out --kind (kind=), and "
            "name the column of the runs, if there is one, with --run (run=)"
        )
    return within


def _decide(
    series: list[Floats], runs: list[Runs], told: str | None, clock: str | None
) -> tuple[str, list[str], list[Doubt]]:
    """The kind of output within a scenario, what was assumed to get there, and any doubts."""
    several = any(len(own) > 1 for own in runs)
    repeated = any(len(path) > 1 for own in runs for path in own.values())
    if several and repeated:
        if told not in (INDEPENDENT, LONG_RUN):
            return SEVERAL_RUNS, [], []
        overruled = (
            f"The kind was given as {told!r}, but the rows come from several runs with many rows "
            "to a run, so each run gives one number. To ignore the runs, give --run none "
            "(run='none')."
        )
        return SEVERAL_RUNS, [], [Doubt(overruled)]
    if told == SEVERAL_RUNS and not several:
        raise ValueError("several runs need labels for at least 2 runs: give --run NAME (run=)")
    if told == LONG_RUN:
        return LONG_RUN, [], []

    alike = [own for own in series if looks_correlated(own, FALSE_ALARMS / len(series))]
    evidence = _evidence(alike[0]) if alike else ""
    long_enough = min(map(len, series)) >= 2 * BATCHES
    # Sorted rows have no steady state, and deleting their "warm-up" would bias the mean.
    wandering = not all(map(is_sorted, alike))
    if told != INDEPENDENT and not several and long_enough and (wandering or repeated):
        reason = evidence or "The rows share one run label"
        assumed = f"{reason}, so they were taken as one long run. If each is a run of its own, "
        return LONG_RUN, [f"{assumed}give {_AS_INDEPENDENT}."], []
    if clock and told != INDEPENDENT and not several and not alike:
        sign = f"{clock!r} rises through the rows, as it would in one run."
        if long_enough:
            text = (
                f"{sign} So they were taken as one long run, though they show no correlation. To "
                f"confirm that, give {_AS_LONG_RUN}. If each row is a run, give {_AS_INDEPENDENT}."
            )
            return LONG_RUN, [], [Doubt(text)]
        text = (
            f"{sign} They are too few for one long run, and were treated as independent. If each "
            f"row is a run, give {_AS_INDEPENDENT}. If not, make the run far longer."
        )
        return INDEPENDENT, [], [Doubt(text, _MAY_DEPEND)]
    if alike:
        cure = f"give {_AS_LONG_RUN}" if long_enough else "make it far longer"
        advice = (
            "One independent file in a hundred looks so by chance. Otherwise, unless the rows were "
            "sorted, the interval is not to be trusted. Look for mixed scenarios; if this is one "
            f"run, {cure}."
            if wandering
            else "Sorted runs are fine. A clock or a running total has no mean to estimate: "
            "analyse its steps, or give --last (last=True) for its last value in each run."
        )
        doubt = f"{evidence}, yet they were treated as independent. {advice}"
        return INDEPENDENT, [], [Doubt(doubt, _MAY_DEPEND)]
    if told == INDEPENDENT:
        return INDEPENDENT, [], []
    if several:
        return INDEPENDENT, ["Each row has a run label of its own, so each was taken as a run."], []
    if repeated:
        doubt = "The rows share one run label, but are too few to analyse as one long run."
        doubt += " They were treated as independent, and may not be."
        return INDEPENDENT, [], [Doubt(doubt, _MAY_DEPEND)]
    if long_enough and (r := _slight_correlation(series)):
        text = (
            f"Neighbouring values are a little alike (lag-1 autocorrelation {r:.2f}). That may be "
            f"chance, so they were treated as independent. If each row is a run, give "
            f"{_AS_INDEPENDENT}. If they are one run, give {_AS_LONG_RUN}."
        )
        return INDEPENDENT, [], [Doubt(text, _MAY_DEPEND)]
    if not long_enough:
        reason = "The rows were taken as independent runs; they are too few to check that well."
    else:
        reason = "No serial correlation showed, so the rows were taken as independent runs."
    advice = f" If they come from one run, give {_AS_LONG_RUN}." if long_enough else ""
    return INDEPENDENT, [reason + advice], []


def _slight_correlation(series: list[Floats]) -> float | None:
    """A lag-1 correlation too weak to change the method, but large enough to matter if real."""
    for values in (own for own in series if np.ptp(own)):
        n, r = len(values), autocorrelation(values, 1)[1]
        z = critical_value(1 - 2 * SLIGHT_ALARMS / len(series))
        # With a long tail, two large values side by side could give that r; they fail this test.
        if r > max(SLIGHT, z / np.sqrt(n) - 1 / n) and looks_correlated(values, 0.15):
            return float(r)
    return None


def _evidence(values: Floats) -> str:
    if is_sorted(values):
        return "The values only rise or only fall, as sorted rows or a running total would"
    r = autocorrelation(values, 1)[1]
    if r > 2 / np.sqrt(len(values)):
        return f"Neighbouring values are alike (lag-1 autocorrelation {r:.2f})"
    return "Nearby values are more alike than chance allows"


def _compare(
    result: Analysis, runs: dict[str, Runs], paired: bool | None, control: Hashable | None
) -> Analysis:
    """Add the differences between scenarios, paired by run label where they all share them."""
    units = {name: estimate.units for name, estimate in result.estimates.items()}
    assumed, doubts = list(result.assumed), list(result.doubts)
    labelled = bool(runs) and all(len(runs[name]) == len(units[name]) for name in units)
    labels = [list(own) for own in runs.values()] if labelled else []
    shared = labelled and all(set(own) == set(labels[0]) for own in labels)
    if paired and (result.within == LONG_RUN or (labelled and not shared)):
        raise ValueError("pairing needs the same run labels, two or more, in every scenario")
    if paired is None and shared:
        assumed.append(
            "The scenarios share their run labels, so runs were paired by label. That is valid "
            "with or without common random numbers; --unpaired (paired=False) undoes it."
        )
    elif paired is None and len(set().union(*labels)) < sum(map(len, labels)):
        doubts.append(
            "The scenarios share only some run labels, so runs were not paired. With common "
            "random numbers, the intervals for the differences are then likely to be too wide."
        )
    elif paired is None and not labelled and result.within != LONG_RUN:
        assumed.append(
            "The scenarios were taken to be independent. If their rows used common random "
            "numbers, in the same order, give --paired (paired=True)."
        )
    paired = shared if paired is None else paired
    if paired and shared:
        for name, own in zip(units, labels):
            units[name] = units[name][np.argsort(own)]
    if control is None and len(units) > MOST_FOR_ALL_PAIRS:
        control = next(iter(units))
        assumed.append(
            f"Each scenario was compared with {control!r}; --control NAME (control=) picks another."
        )
    differences = simultaneous_intervals(
        units,
        result.confidence,
        paired=paired,
        control=None if control is None else as_label(control),
    )
    if result.quantile:
        differences = quantile_differences(result.estimates, units, differences, paired)
    known = len(doubts)
    rare = [
        min(own.sum(), len(own) - own.sum()) < 10
        for name, own in units.items()
        if result.estimates[name].interval.method == "Wilson"
    ]
    if any(rare):
        doubts.append("A scenario has under 10 ones or zeros, so the differences are only rough.")
    else:
        said = {doubt for each in result.intervals.values() for doubt in each.warnings}
        doubts += [f"In a difference: {d}" for d in differences.warnings if d not in said][:1]
    rough = ["the intervals for the differences are only approximate"] * (len(doubts) > known)
    return replace(
        result,
        differences=differences,
        paired=paired,
        assumed=(*assumed,),
        doubts=(*doubts,),
        caveats=(*result.caveats, *rough),
    )


def _coded(labels: Labels | None, size: int, name: str) -> Coded | None:
    if labels is None or isinstance(labels, Coded):
        return labels
    array = np.asarray(labels, dtype=object)
    if array.shape != (size,):
        raise ValueError(f"{name} must hold one label for each of the {size:,} values")
    places: dict[Hashable, int] = {}
    codes = [places.setdefault(label, len(places)) for label in array]
    return Coded(list(map(as_label, places)), np.array(codes))


def _rows_by(labels: Coded | None, rows: Rows) -> Runs:
    """The rows that carry each label, in their own order, however the labels are interleaved."""
    if labels is None:
        return {"": rows}
    rows = rows[np.argsort(labels.codes[rows], kind="stable")]
    parts = np.split(rows, np.flatnonzero(np.diff(labels.codes[rows])) + 1)
    return {labels.names[labels.codes[part[0]]]: part for part in parts}


def _check_groups(count: int, told: str | None, comparing: bool) -> None:
    if count < 2 and (told == SCENARIOS or comparing):
        raise ValueError("a comparison needs at least 2 scenarios: give --group NAME (group=)")
    if count > MOST_SCENARIOS:
        raise ValueError(
            f"there are {count:,} scenarios, and the limit is {MOST_SCENARIOS}; if those labels "
            "number the runs, give them as --run NAME (run=), with --group none (group='none')"
        )


def _as_precision(precision: float | str | None) -> tuple[float, bool] | None:
    """A half-width, and whether it is a share of the mean, as "5%" is."""
    if precision is None:
        return None
    if not isinstance(precision, str):
        return as_positive(precision, "precision"), False
    relative = precision.strip().endswith("%")
    try:
        size = float(precision.strip().removesuffix("%"))
    except ValueError:
        raise ValueError(
            f"precision must be a half-width such as 0.1 or 5%, not {precision!r}"
        ) from None
    return as_positive(size, "precision") / (100 if relative else 1), relative

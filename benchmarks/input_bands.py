"""How often three 95% bands for the toll booth's mean wait, from 47 service times, are right.

All three rest on large-sample theory, so at n = 47 some shortfall is the finding and no fault.
The run fails if a band covers less than 90% at a load of up to 0.6.
"""

import argparse
import sys
from functools import cache

import numpy as np

from course_lib.methods.arguments import Floats
from course_lib.methods.coverage import coverage
from course_lib.methods.inputs.fitting import fit
from course_lib.methods.inputs.likelihood import Band
from course_lib.models import toll_booth

# The last rate is beyond the lesson's range. There the data often allow an unstable queue.
RATES = np.array([0.02, 0.05, 0.1, 0.15])
METHODS = ("delta method", "nonparametric bootstrap", "parametric bootstrap")
LEAST_COVERAGE = 0.90


def wait_curve(parameters: Floats) -> Floats:
    return toll_booth.mean_wait(RATES, *parameters)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1000)
    parser.add_argument("--resamples", type=int, default=999)
    options = parser.parse_args()
    resampling, held = np.random.default_rng(2), True

    @cache  # every rate sees the same studies, so each band is worked out once
    def band(times: tuple[float, ...], method: str) -> Band:
        model = fit(times, "gamma")
        if method == "delta method":
            return model.band(wait_curve)
        kind = method.split()[0]
        return model.bootstrap(kind, resamples=options.resamples, rng=resampling).band(wait_curve)

    print(f"{options.repeats:,} studies, {options.resamples:,} resamples each.\n")
    print("| band | λ | coverage | too low | too high | median width | unbounded | warned |")
    print("|---|---|---|---|---|---|---|---|")
    for method in METHODS:
        for i, rate in enumerate(RATES):
            result = coverage(
                lambda rng: tuple(toll_booth.service_times(rng)),
                lambda times, method=method, i=i: band(times, method)[i],
                float(toll_booth.mean_wait(rate)),
                repeats=options.repeats,
                rng=1,
            )
            unbounded = np.isinf(result.highs)
            widths = result.highs - np.where(unbounded, 0, result.lows)
            low, high = result.interval()
            print(
                f"| {method} | {rate} | {result.rate:.1%} ({low:.1%} to {high:.1%}) "
                f"| {result.too_low:.1%} | {result.too_high:.1%} | {np.median(widths):.3g} "
                f"| {unbounded.mean():.1%} | {result.warning_rate:.1%} |",
                flush=True,
            )
            if rate * toll_booth.SHAPE * toll_booth.SCALE <= 0.6:
                held &= result.rate >= LEAST_COVERAGE
    return 0 if held else 1


if __name__ == "__main__":
    sys.exit(main())

"""One explorer update (compute, draw, encode) against the same picture by `interact` and pyplot.

python -m benchmarks.explorers
"""

import statistics
from itertools import count

import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
from IPython.core.interactiveshell import InteractiveShell
from IPython.core.pylabtools import select_figure_formats
from IPython.utils.capture import capture_output

from benchmarks.timing import best_times
from course_lib import material
from course_lib.drawing import plots
from course_lib.drawing.view import View
from course_lib.explorers import explorers


def our_update(explorer):
    """Press "New sample" at the default settings, so that no result can be reused."""
    view = View(explorer, explorer.settings())
    return view.button.click


def usual_update(explorer):
    """The same functions, on a new pyplot figure that the notebook's inline backend shows."""
    settings = explorer.settings()

    def picture(sample=0):
        result = explorer.compute(np.random.default_rng(sample), **settings)
        size = (plots.WIDTH, explorer.height)
        figure, _ = plt.subplots(
            explorer.rows, explorer.columns, figsize=size, dpi=plots.DPI, layout="constrained"
        )
        figure.suptitle(explorer.title)
        explorer.stage(*figure.axes, **explorer.stage_settings(settings))
        explorer.draw(*figure.axes, result)
        plots.add_legend(figure)
        plt.show()
        print(explorer.reading(result))

    with capture_output():
        slider = widgets.interactive(picture, sample=(0, 999)).children[0]
    samples = count(1)

    def update():
        with capture_output() as shown:
            slider.value = next(samples)
        assert any("image/png" in output.data for output in shown.outputs), shown.stdout

    return update


def main():
    shell = InteractiveShell.instance()
    shell.enable_gui = lambda gui=None: None  # there is no window, and so no event loop
    plt.switch_backend("module://matplotlib_inline.backend_inline")
    select_figure_formats(shell, {"png"}, bbox_inches="tight")  # a notebook's defaults
    print("| Explorer | Ours (ms) | interact (ms) | Times faster |\n|---|--:|--:|--:|")
    ours, ratios = [], []
    for chapter in material.chapters():
        for name, explorer in explorers(chapter).items():
            fast, slow = best_times(our_update(explorer), usual_update(explorer))
            ours.append(1000 * fast)
            ratios.append(slow / fast)
            print(
                f"| {chapter[:2]} {name} | {ours[-1]:.0f} | {1000 * slow:.0f} | {ratios[-1]:.1f} |"
            )
    print(
        f"\nMedian {statistics.median(ratios):.1f} times faster (target 3), least "
        f"{min(ratios):.1f} (target 1.5). Ours take {statistics.median(ours):.0f} ms, "
        f"at most {max(ours):.0f} ms."
    )
    return statistics.median(ratios) < 3 or min(ratios) < 1.5


if __name__ == "__main__":
    raise SystemExit(main())

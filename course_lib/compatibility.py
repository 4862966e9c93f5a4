"""Import paths and names of arguments from earlier releases, which saved work still uses."""

import functools
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

MOVED = {
    "explorers.frame": "drawing.explorer",
    "explorers.plots": "drawing.plots",
    "explorers.report": "analysis.report",
    "explorers.upload": "analysis.upload",
    "files.analysis": "analysis.analyze",
    "files.summary": "analysis.summary",
    "methods.batching": "methods.long_runs.batch_means",
    "methods.bootstrap": "methods.resampling.bootstrap",
    "methods.comparison": "methods.comparing.hypothesis_tests",
    "methods.cycles": "methods.long_runs.regenerative",
    "methods.differences": "methods.comparing.difference_intervals",
    "methods.empirical": "methods.resampling.empirical",
    "methods.exact_bootstrap": "methods.resampling.exact_bootstrap",
    "methods.families": "methods.inputs.families",
    "methods.findings": "analysis.display",
    "methods.fitting": "methods.inputs.fitting",
    "methods.goodness": "methods.inputs.goodness_of_fit",
    "methods.jackknife": "methods.resampling.jackknife",
    "methods.likelihood": "methods.inputs.likelihood",
    "methods.logistic": "methods.metamodels.logistic",
    "methods.long_run": "methods.long_runs.steady_state",
    "methods.peak": "methods.inputs.optimisation",
    "methods.regression": "methods.metamodels.regression",
    "methods.running": "methods.runs.running_statistics",
    "methods.screening": "methods.metamodels.screening",
    "methods.stopping": "methods.runs.stopping",
    "methods.streams": "methods.runs.streams",
    "methods.warm_up": "methods.long_runs.warm_up",
}


class OldPaths(MetaPathFinder, Loader):
    """Answers an import of an old path with the module itself, from where it is now."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        package, _dot, path = name.partition(".")
        return ModuleSpec(name, self) if package == __package__ and path in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        path = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = import_module(f"{__package__}.{path}")


def renamed(
    old: str, new: str, translate: Callable = lambda value: value
) -> Callable[[Function], Function]:
    """Let a function take its argument `new` under the name `old` too."""

    def decorate(function: Function) -> Function:
        @functools.wraps(function)
        def either(*args: Any, **keywords: Any) -> Any:
            if old in keywords and new in keywords:
                raise TypeError(f"{old} is the older name of {new}; give only {new}")
            if old in keywords:
                keywords[new] = translate(keywords.pop(old))
            return function(*args, **keywords)

        vars(either)["renamed"] = {old: new}
        return cast(Function, either)

    return decorate


also_parametric = renamed(
    "parametric", "kind", lambda yes: "parametric" if yes else "nonparametric"
)

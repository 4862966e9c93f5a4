"""Slips in writing Python, found by making one small repair to a copy of the student's code.

A repair is reported only if the repaired function is right, which proves that the slip was the
cause. All but the order of the arguments need the source, which a notebook keeps.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from types import FunctionType
from typing import Any

from .exercise import Mistake, Trial
from .guard import guarded
from .verdict import Decided, quoted

Answer = Callable[..., Any]


def repair(
    answer: Answer, arguments: Sequence[str], is_right: Callable[[Answer], bool], trial: Trial
) -> Mistake | None:
    """The slip whose repair makes `answer` right, if one is found in a part of the time limit."""
    if isinstance(answer, FunctionType):
        with suppress(Decided), guarded(answer, replace(trial, seconds=trial.seconds / 5)):
            for mistake in _repairs(answer, arguments):
                with suppress(Exception, Decided):
                    if is_right(mistake.answer()):
                        return mistake
    return None


def _brackets(node: ast.AST) -> ast.AST | None:
    match node:
        case ast.BinOp(
            ast.BinOp(a, ast.Div() as first, b), ast.Add() | ast.Sub() | ast.Mult(), c
        ) | ast.BinOp(ast.BinOp(a, ast.Pow() as first, b), ast.Div(), c):
            return ast.BinOp(a, first, ast.BinOp(b, node.op, c))
        case ast.BinOp(a, ast.Add() | ast.Sub(), ast.BinOp(b, ast.Div(), c)):
            return ast.BinOp(ast.BinOp(a, node.op, b), ast.Div(), c)
    return None


def _true_division(node: ast.AST) -> ast.AST | None:
    match node:
        case ast.BinOp(a, ast.FloorDiv(), b):
            return ast.BinOp(a, ast.Div(), b)
    return None


def _return_after(node: ast.AST) -> ast.AST | None:
    if isinstance(node, ast.For | ast.While) and isinstance(node.body[-1], ast.Return):
        loop = deepcopy(node)
        loop.orelse = [loop.body.pop()]  # a loop's `else` runs when the loop has ended
        return loop
    return None


def _other_axis(node: ast.AST) -> ast.AST | None:
    match node:
        case ast.Call(function, arguments, keywords) if any(k.arg == "axis" for k in keywords):
            return ast.Call(function, arguments, list(map(_swapped_axis, keywords)))
        case ast.Call(
            ast.Attribute(_, "mean" | "sum" | "var" | "std") as method,
            [ast.Constant(0 | 1 as axis)],
            keywords,
        ):
            return ast.Call(method, [ast.Constant(int(axis == 0))], keywords)
    return None


def _swapped_axis(keyword: ast.keyword) -> ast.keyword:
    match keyword:
        case ast.keyword("axis", ast.Constant(0 | 1 as axis)):
            return ast.keyword("axis", ast.Constant(int(axis == 0)))
    return keyword


def _fixed_location(node: ast.AST) -> ast.AST | None:
    match node:
        case ast.Call(ast.Attribute(_, "fit") as fit, [data], []):
            return ast.Call(fit, [data], [ast.keyword("floc", ast.Constant(0))])
    return None


def _yielded(node: ast.AST) -> ast.AST | None:
    match node:
        case ast.Expr(ast.Call(ast.Attribute(_, "timeout" | "request")) as event):
            return ast.Expr(ast.Yield(event))
    return None


LOCATION_FITTED = (
    "SciPy's `fit` also fits a shift, `loc`, unless you pass `floc=0`. The course's gamma has no "
    "shift."
)
# Each `answer` takes one node of the syntax tree, and gives its repair or None.
_EDITS = [
    Mistake(
        "brackets missing",
        "Brackets are missing here. Python does `**` first, then `*` and `/` from left to right, "
        "and `+` and `-` last.",
        _brackets,
    ),
    Mistake("whole-number division", "`//` rounds down. Use `/` to divide.", _true_division),
    Mistake(
        "return inside the loop",
        "The `return` is inside this loop, so the function ends after the first step. Indent it "
        "less, so that it comes after the loop.",
        _return_after,
    ),
    Mistake(
        "wrong axis",
        "This works along the wrong axis. Axis 0 gives one result for each column, and axis 1 "
        "gives one for each row.",
        _other_axis,
    ),
    Mistake("location fitted", LOCATION_FITTED, _fixed_location),
    Mistake(
        "yield missing", "A SimPy process waits for an event only if you `yield` it.", _yielded
    ),
]


def _repairs(answer: FunctionType, arguments: Sequence[str]) -> Iterator[Mistake]:
    """Each `answer` makes one repaired function."""
    names = answer.__code__.co_varnames[: answer.__code__.co_argcount]
    if sorted(names) == sorted(arguments) and list(names) != list(arguments):
        yield Mistake(
            "arguments in the wrong order",
            f"The `def` line has its arguments in the wrong order. Use `({', '.join(arguments)})`.",
            lambda: lambda *values: answer(**dict(zip(arguments, values))),
        )
    source = _source(answer)

    def built(tree: ast.Module) -> Callable[[], Answer]:
        def build() -> Answer:
            scope = dict(answer.__globals__)
            exec(compile(ast.fix_missing_locations(tree), "<repaired>", "exec"), scope)
            return scope[answer.__name__]

        return build

    if "^" in source:
        with suppress(SyntaxError):
            tree = ast.parse(source.replace("^", "**"))
            yield Mistake("^ for a power", "In Python a power is `**`, not `^`.", built(tree))
    tree = ast.parse(source)
    for edit in _EDITS:
        places = [node for node in ast.walk(tree) if edit.answer(node)]
        # One place at a time, and then all: a slip is often made twice.
        for chosen in [[node] for node in places] + [places] * (len(places) > 1):
            code = quoted(ast.unparse(chosen[0]).splitlines()[0])
            repaired = built(_edited(tree, chosen, edit.answer))
            yield Mistake(edit.name, f"Look at this:{code}{edit.feedback}", repaired)


def _edited(node: Any, chosen: Sequence[ast.AST], edit: Callable[[ast.AST], Any]) -> Any:
    """A copy of the tree, with `edit` made at each chosen node."""
    if isinstance(node, list):
        return [_edited(child, chosen, edit) for child in node]
    if not isinstance(node, ast.AST):
        return node
    fields = {name: _edited(child, chosen, edit) for name, child in ast.iter_fields(node)}
    copy = type(node)(**fields)
    return (node in chosen and edit(copy)) or copy


def _source(answer: FunctionType) -> str:
    """The `def` of the answer and of the student's other functions that it names, or nothing."""
    own = _definition(answer)
    words = {node.id for node in ast.walk(ast.parse(own)) if isinstance(node, ast.Name)}
    others = [answer.__globals__.get(word) for word in sorted(words - {answer.__name__})]
    others = [f for f in others if getattr(f, "__globals__", None) is answer.__globals__]
    return "\n".join([*map(_definition, others), own])


def _definition(function: Any) -> str:
    with suppress(OSError, TypeError, SyntaxError):
        source = textwrap.dedent(inspect.getsource(function))
        if source.startswith(f"def {function.__name__}(") and not function.__closure__:
            ast.parse(source)
            return source
    return ""

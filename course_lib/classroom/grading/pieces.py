"""Reading a cell without running it: the names that it makes and needs, and what it hands in."""

import ast
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_SCOPES = (*_DEFINITIONS, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_IMPORTS = (ast.Import, ast.ImportFrom)
_UNPARSABLE = (SyntaxError, ValueError, RecursionError, MemoryError)
_STATEMENT_START = re.compile(r"^(?=[^\s#)\]}])(?!(?:else|elif|except|finally)\b)", re.MULTILINE)
_LONGEST_STATEMENT = 50  # in lines that are not indented


@dataclass(eq=False)
class Piece:
    """A cell's code, the part of it between two checks or imports, or one import."""

    statements: list[str]  # run one at a time, so that a failure leaves the others to run
    cell: int  # counted from 1; 0 for a cell of the sheet that stands in for a lost one
    answers: str | None = None  # the exercise whose answer cell this is
    makes: list[str] = field(default_factory=list)
    needs: set[str] = field(default_factory=set)
    needs_when_called: dict[str, set[str]] = field(default_factory=dict)  # by function
    literals: dict[str, Any] = field(default_factory=dict)


@dataclass(eq=False)
class HandIn:
    """A moment at which to judge an exercise, and the expression that holds the answer."""

    exercise: str
    expression: str
    needs: set[str]
    is_guess: bool = False  # no check in the notebook asked for this
    rests_on: list[Piece] = field(default_factory=list)


def split(source: str, cell: int, answers: str | None = None) -> list[Piece | HandIn]:
    """A cell as pieces of code, with a hand-in in the place of each call of `check`."""
    with suppress(*_UNPARSABLE):
        return list(_split(*_parsed(source), cell, answers))
    return list(_split_damaged(source, cell, answers))


def _split_damaged(source: str, cell: int, answers: str | None) -> Iterator[Piece | HandIn]:
    """Each statement that can be parsed, and a piece for each one that cannot."""
    blocks = _STATEMENT_START.split(source)
    while blocks:
        for count in range(1, min(len(blocks), _LONGEST_STATEMENT) + 1):
            with suppress(*_UNPARSABLE):
                yield from list(_split(*_parsed("".join(blocks[:count])), cell, answers))
                break
        else:
            # The kernel will say what is wrong. The names show which exercise to tell.
            names = re.findall(r"^(?:def +(\w+)|(\w+) *=)", blocks[0], re.MULTILINE)
            yield Piece([blocks[0]], cell, answers, [a or b for a, b in names])
            count = 1
        del blocks[:count]


def _parsed(source: str) -> tuple[str, list[ast.stmt]]:
    source = re.sub(r"\A\s*%%(time|capture)\b.*", "", source.replace("\r\n", "\n"))
    with warnings.catch_warnings(action="ignore"):  # such as for the backslash in "$\mu$"
        try:
            return source, ast.parse(source).body
        except SyntaxError:
            from IPython.core.inputtransformer2 import TransformerManager

            source = TransformerManager().transform_cell(re.sub(r"(?m)^%time +", "", source))
            return source, ast.parse(source).body


def _split(
    source: str, statements: list[ast.stmt], cell: int, answers: str | None
) -> Iterator[Piece | HandIn]:
    waiting: list[ast.stmt] = []
    for statement in statements:
        hand_ins = list(_hand_ins(statement))
        call = statement.value if isinstance(statement, ast.Expr) else None
        # An import stands alone, so that one which fails is blamed only where it is needed.
        is_import = isinstance(statement, _IMPORTS)
        if waiting and is_import:
            yield _piece(source, waiting, cell, answers)
            waiting = []
        # The grader makes its own check, with the numbers on record.
        if not (_hand_in(call) or _called(call) in ("use_numbers", "use_sheet")):
            waiting.append(statement)
        if waiting and (hand_ins or is_import):
            yield _piece(source, waiting, cell, answers)
            waiting = []
        yield from hand_ins
    if waiting:
        yield _piece(source, waiting, cell, answers)


def _called(node: ast.AST | None) -> str | None:
    if not isinstance(node, ast.Call):
        return None
    return getattr(node.func, "attr", None) or getattr(node.func, "id", None)


def _hand_in(node: ast.AST | None) -> HandIn | None:
    if isinstance(node, ast.Call) and _called(node) in ("check", "hand_in"):
        given = dict(zip(("exercise_id", "answer"), node.args))
        given |= {keyword.arg: keyword.value for keyword in node.keywords if keyword.arg}
        exercise, answer = given.get("exercise_id"), given.get("answer")
        if isinstance(exercise, ast.Constant) and isinstance(exercise.value, str) and answer:
            return HandIn(exercise.value, ast.unparse(answer), _names(answer)[1])
    return None


def _hand_ins(node: ast.AST) -> Iterator[HandIn]:
    if found := _hand_in(node):
        yield found
    elif not isinstance(node, _SCOPES):
        for child in ast.iter_child_nodes(node):
            yield from _hand_ins(child)


def _piece(source: str, statements: list[ast.stmt], cell: int, answers: str | None) -> Piece:
    piece = Piece([text for s in statements for text in _texts(source, s)], cell, answers)
    for statement in statements:
        made, used = _names(statement)
        value = statement.value if isinstance(statement, ast.Assign) else None
        if isinstance(statement, _DEFINITIONS) or isinstance(value, ast.Lambda):
            piece.needs_when_called |= dict.fromkeys(made, used)
            used = {name for node in _run_at_once(statement) for name in _names(node)[1]}
        elif hasattr(statement, "body"):
            used -= made  # such as a loop's own variables
        piece.needs |= reach(used, piece.needs_when_called) - set(piece.makes)
        piece.makes += sorted(made)
        if value and len(made) == 1:
            try:
                piece.literals.setdefault(min(made), ast.literal_eval(value))
            except (ValueError, TypeError):
                continue
    return piece


def _texts(source: str, statement: ast.stmt) -> list[str]:
    """The student's own spelling, so that an error can quote their line."""
    if isinstance(statement, ast.Import):
        return [f"import {ast.unparse(name)}" for name in statement.names]
    if getattr(statement, "decorator_list", None) or len(source) > 50_000:
        return [ast.unparse(statement)]
    return [ast.get_source_segment(source, statement) or ast.unparse(statement)]


def _run_at_once(definition: ast.stmt) -> list[ast.expr]:
    """The parts of a definition that are worked out before it is called."""
    defaults = definition.args.defaults if isinstance(definition, ast.FunctionDef) else []
    return [
        *defaults,
        *getattr(definition, "decorator_list", []),
        *getattr(definition, "bases", []),
    ]


def _names(node: ast.AST) -> tuple[set[str], set[str]]:
    """The global names that a node binds, and those that it reads."""
    if isinstance(node, ast.Name):
        return ({node.id}, set()) if isinstance(node.ctx, ast.Store) else (set(), {node.id})
    if isinstance(node, ast.alias):
        return {node.asname or node.name.partition(".")[0]}, set()
    if isinstance(node, ast.arg):
        return {node.arg}, set()
    children = [_names(child) for child in ast.iter_child_nodes(node)]
    made = {name for names, _ in children for name in names}
    used = {name for _, names in children for name in names}
    if isinstance(node, _SCOPES):
        return {node.name} if isinstance(node, _DEFINITIONS) else set(), used - made
    if isinstance(node, ast.AugAssign):
        return made, used | made
    return made, used


def reach(names: set[str], needs_when_called: dict[str, set[str]]) -> set[str]:
    """These names, and all that the functions among them go on to use."""
    found = list(names)
    for name in found:
        found += needs_when_called.get(name, set()) - set(found)
    return set(found)

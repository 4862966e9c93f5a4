"""Exercises that are answered in words: a choice among options, or a proof."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from .exercise import Exercise, Mistake, Trial
from .verdict import Decided, Verdict


@dataclass(frozen=True, kw_only=True)
class Choice(Exercise):
    """Pick one lettered option, or all that are true if `truth` has several letters.

    The options stand on the sheet. `options` explains why each of them is true or false.
    """

    options: Mapping[str, str]
    truth: str

    def wrong_answers(self) -> list[tuple[Mistake, Any]]:
        others = self.truth if len(self.truth) > 1 else ""
        wrong = [letter for letter in self.options if letter not in self.truth]
        return [(self._mistake(letter), others + letter) for letter in wrong]

    def _mistake(self, letter: str) -> Mistake:
        return Mistake(f"chose ({letter})", f"About ({letter}): {self.options[letter]}", letter)

    def _letters(self, answer: Any) -> set[str]:
        parts = answer if isinstance(answer, Iterable) and not isinstance(answer, str) else [answer]
        text = " ".join(str(part) for part in parts).lower()
        letters = set(re.sub(r"\band\b|[\W_]", "", text))
        if not letters or not letters <= set(self.options):
            example = '`"a"`, or `"ab"` for two' if len(self.truth) > 1 else '`"a"`'
            raise Decided(
                f"The options are {', '.join(self.options)}. Answer in quotes, like {example}.",
                "wrong form",
            )
        return letters

    def _judge(self, answer: Any, trial: Trial) -> Verdict:
        chosen = self._letters(answer)
        if chosen == set(self.truth):
            reasons = [
                f"- **({letter}) {'Yes' if letter in self.truth else 'No'}.** {reason}"
                for letter, reason in self.options.items()
            ]
            return Verdict("passed", "\n".join([self.lesson, "", *reasons]))
        if len(self.truth) == 1 and len(chosen) > 1:
            return Verdict("wrong", "Only one of the options is right. Choose one.", "wrong form")
        if false := sorted(chosen - set(self.truth)):
            mistake = self._mistake(false[0])
            return Verdict("wrong", mistake.feedback, mistake.name)
        return Verdict("wrong", "What you chose is true, but at least one more is true.", "too few")


@dataclass(frozen=True, kw_only=True)
class Proof(Exercise):
    """An argument in a Markdown cell. The worked sheet holds a model of it."""

    def judge(self, answer: Any, trial: Trial | None = None) -> Verdict:
        return self._judge(answer, trial or Trial())

    def _judge(self, answer: Any, trial: Trial) -> Verdict:
        return Verdict("manual", "A person must mark this. Compare it with the worked answer.")

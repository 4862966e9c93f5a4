"""Every explorer of a chapter, for the tests and the benchmark that go through them all."""

from importlib import import_module

from .. import material
from .frame import Explorer


def explorers(chapter: str) -> dict[str, Explorer]:
    """A chapter's explorers, by name."""
    module = import_module(f"{__package__}.{material.module_name(material.chapter(chapter))}")
    return {name: value for name, value in vars(module).items() if isinstance(value, Explorer)}

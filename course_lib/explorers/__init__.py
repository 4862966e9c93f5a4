"""The live explorers, one file a chapter."""

from importlib import import_module

from .. import material
from ..drawing.explorer import Explorer


def explorers(chapter: str) -> dict[str, Explorer]:
    """A chapter's explorers, by name."""
    module = import_module(f"{__name__}.{material.module_name(material.chapter(chapter))}")
    return {name: value for name, value in vars(module).items() if isinstance(value, Explorer)}

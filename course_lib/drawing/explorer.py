"""What a chapter builds an explorer from: a frame that can show itself, and its controls."""

from typing import Any

from .frame import Frame, Menu, Slider

__all__ = ["Explorer", "Menu", "Slider"]


class Explorer(Frame):
    def show(self, **start: Any) -> None:
        """Show the explorer in a notebook, with its controls at their defaults or at `start`."""
        from .view import View  # here, so that drawing a picture does not load ipywidgets

        View(self, self.settings(**start)).display()

    def _ipython_display_(self) -> None:
        self.show()

    def __repr__(self) -> str:
        return f"Explorer: {self.title}"

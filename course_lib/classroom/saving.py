"""Save an explorer as its picture, so that a reopened notebook shows no dead widget.

An explorer's output holds a live widget and a picture of it. The widget dies with its kernel, and
JupyterLab would then show "model not found" where it could show the picture. This module is a
Jupyter server extension that takes the widget out of what is written to disk. The package installs
`jupyter/jupyter_server_config.d/simcourse.json`, which turns it on in every server of the
environment.
"""

from typing import Any

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
MARK = "simcourse"  # The key in an output's metadata that says it is an explorer's.


def strip_widgets(notebook: dict[str, Any]) -> bool:
    """Remove the explorers' widget views, in place, and say whether there were any.

    Other widgets are left alone, and so is the saved widget state while one of them may need it.

    >>> data = {WIDGET_VIEW: {"model_id": "1f"}, "image/png": "..."}
    >>> output = {"data": data, "metadata": {"simcourse": {}}}
    >>> strip_widgets({"cells": [{"outputs": [output]}], "metadata": {}})
    True
    >>> data
    {'image/png': '...'}
    """
    views = [
        output
        for cell in notebook.get("cells", [])
        for output in cell.get("outputs", [])
        if WIDGET_VIEW in output.get("data", {})
    ]
    ours = [output for output in views if MARK in output.get("metadata", {})]
    for output in ours:
        del output["data"][WIDGET_VIEW]
    if ours and len(ours) == len(views):
        notebook.get("metadata", {}).pop("widgets", None)
    return bool(ours)


def _before_saving(model: dict[str, Any], **_: Any) -> None:
    # The server signs a notebook after its hooks have run, so a trusted one stays trusted.
    if model.get("type") == "notebook" and isinstance(model.get("content"), dict):
        strip_widgets(model["content"])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    # Registering adds to the user's own hooks, where setting `pre_save_hook` would replace one.
    server.contents_manager.register_pre_save_hook(_before_saving)


async def _start_jupyter_server_extension(server: Any) -> None:
    # Again once every extension has loaded: some, such as Jupytext, replace the contents manager.
    _load_jupyter_server_extension(server)

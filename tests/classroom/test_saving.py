"""Explorers are saved as their pictures, and nothing else about saving changes."""

import copy
import json
import sys

from nbformat import v4

from course_lib.classroom.saving import WIDGET_VIEW, strip_widgets
from tests.servers import serving

STATE = {"application/vnd.jupyter.widget-state+json": {"state": {}}}


def widget(**metadata):
    data = {WIDGET_VIEW: {"model_id": "1f"}, "image/png": "AAAA", "text/plain": "A picture"}
    return v4.new_output("display_data", data, metadata=metadata)


def notebook(*outputs, trusted=True):
    printed = v4.new_output("stream", text="hello")
    code = v4.new_code_cell(outputs=[printed, *outputs], metadata={"trusted": trusted})
    return v4.new_notebook(cells=[v4.new_markdown_cell("Hi"), code], metadata={"widgets": STATE})


def test_only_the_view_and_the_state_are_removed():
    saved = notebook(widget(simcourse={}))
    expected = copy.deepcopy(saved)
    del expected.cells[1].outputs[1].data[WIDGET_VIEW], expected.metadata["widgets"]
    assert strip_widgets(saved)
    assert saved == expected


def test_another_widget_keeps_its_view_and_its_state():
    saved = notebook(widget(simcourse={}), widget())
    strip_widgets(saved)
    assert [WIDGET_VIEW in output.data for output in saved.cells[1].outputs[1:]] == [False, True]
    assert saved.metadata.widgets == STATE


def test_a_notebook_with_no_explorer_is_untouched():
    for saved in [notebook(), notebook(widget()), {}]:
        before = copy.deepcopy(saved)
        assert not strip_widgets(saved)
        assert saved == before


def test_plain_jupyter_lab_runs_the_hook_and_the_users_own_and_keeps_trust(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "jupyter_server_config.py").write_text(
        "def stamp(model, **_):\n"
        "    if model['type'] == 'notebook':\n"
        "        model['content']['metadata']['stamped'] = True\n"
        "c.ContentsManager.pre_save_hook = stamp\n"
    )
    command = [sys.executable, "-m", "jupyterlab", "--allow-root", "--ip=127.0.0.1"]
    with serving(command, tmp_path) as server:
        for trusted in [True, False]:
            name, content = f"{trusted}.ipynb", notebook(widget(simcourse={}), trusted=trusted)
            server.api(f"contents/{name}", {"type": "notebook", "content": content}, "PUT")
            on_disk = json.loads((tmp_path / name).read_bytes())
            assert set(on_disk["cells"][1]["outputs"][1]["data"]) == {"image/png", "text/plain"}
            assert on_disk["metadata"] == {"stamped": True}
            reopened = server.api(f"contents/{name}")["content"]
            assert reopened["cells"][1]["metadata"]["trusted"] is trusted

        text = {"type": "file", "format": "text", "content": WIDGET_VIEW}
        server.api("contents/notes.txt", text, "PUT")
        assert (tmp_path / "notes.txt").read_text() == WIDGET_VIEW
    assert "Pre-save hook" not in server.log.read_text()

"""`simcourse analyze`, its report and the upload widget, down to a real browser."""

import json
import subprocess
import sys
from html.parser import HTMLParser

import matplotlib as mpl
import nbformat
import pytest

import course_lib as cl
from course_lib.analysis.upload import Uploader
from course_lib.cli import main
from course_lib.models.practice_files import columns

NAME = "<script>window.ran=1</script><img src=x onerror=window.ran=1> $a^$ 待"
LABEL = "<b>'new' & $x$"
RUNS = f"run,{NAME},other\n1,3,7\n1,5,2\n2,4,9\n2,8,1\n3,7,4\n3,9,6\n"
SCENARIOS = f"policy,{NAME}\n" + "".join(f"{p},{v}\n" for p in ("old", LABEL) for v in (3, 8, 4))


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def runs(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text(RUNS, encoding="utf-8")
    return path


def test_the_command_prints_words_or_json(runs, capsys):
    assert main(["analyze", str(runs), "-c", "2"]) == 0
    assert "6.0, with 95% confidence between 1.0 and 11.0" in capsys.readouterr().out
    options = ["--run", "none", "--confidence", "0.9", "--precision", "10%", "--json"]
    assert main(["analyze", str(runs), "-c", "other", *options]) == 0
    expected = cl.analyze([7, 2, 9, 1, 4, 6], confidence=0.9, precision="10%")
    found = json.loads(capsys.readouterr().out)
    assert (found["results"][0]["low"], found["needed"]) == (expected.interval.low, expected.needed)
    assert main(["analyze", str(runs)]) == 1
    assert "--column" in capsys.readouterr().err


def test_a_pipe_is_read_without_loading_matplotlib():
    script = (
        "import sys; from course_lib.cli import main; main(['analyze', '-', '--json']); "
        "sys.exit('matplotlib' in sys.modules or 'ipywidgets' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], input=b"2 4 9", capture_output=True)
    assert (done.returncode, json.loads(done.stdout)["mean"]) == (0, 5)


def test_a_report_replaces_only_a_report(runs, tmp_path, capsys):
    notes, page = tmp_path / "notes.html", tmp_path / "page.html"
    notes.write_text("mine")
    command = ["analyze", str(runs), "-c", "2", "--report"]
    assert main([*command, str(tmp_path / ".." / tmp_path.name / "runs.csv")]) == 1
    assert "overwrite the input" in capsys.readouterr().err
    assert main([*command, str(notes)]) == 1
    assert (runs.read_text(encoding="utf-8"), notes.read_text()) == (RUNS, "mine")
    assert main([*command, str(page)]) == main([*command, str(page), "--confidence", "0.8"]) == 0
    assert "80% confidence" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "make",
    [
        lambda: cl.analyze(SCENARIOS.encode()),
        lambda: cl.analyze(RUNS.encode(), 2),
        lambda: cl.analyze(
            {"t": range(30), NAME: [LABEL] * 30, "n": [1, 0, 2] * 10},
            where={NAME: LABEL},
            level=True,
        ),
        lambda: cl.analyze({NAME: [2.5, 2.5]}),
        lambda: cl.analyze({NAME: columns("f.csv")["temperature"]}),
    ],
    ids=["scenarios", "several runs", "level", "constant", "long run"],
)
def test_a_report_stands_alone_keeps_names_as_text_and_leaves_settings(make, tmp_path):
    result = make()
    with mpl.rc_context({"font.size": 31, "axes.spines.top": True}):
        before = mpl.rcParams.copy()
        cl.write_report(result, tmp_path / "page.html")
        assert dict.items(mpl.rcParams) == dict.items(before)
    page = Page((tmp_path / "page.html").read_text(encoding="utf-8"))
    assert NAME in page.text and result.sentence in page.text
    assert not {"script", "link", "a"} & {tag for tag, _ in page.tags}
    images = [attrs for tag, attrs in page.tags if tag == "img"]
    assert len(images) == 2
    assert all(i["src"].startswith("data:image/png") and len(i["alt"]) > 20 for i in images)


def test_a_terminal_gets_no_control_codes():
    assert "\x1b" not in repr(cl.analyze({"\x1b[2Jwait": [1, 4]}))


def test_the_widget_follows_its_menus_and_recovers_from_a_bad_file():
    view = Uploader(RUNS.encode())
    assert "Choose the output column" in view.shown.value
    view.controls["column"].value = "other"
    assert view.result.kind == "several-runs"
    view.controls["run"].value = "none"
    assert view.result.kind == "independent"
    view.controls["precision"].value = "<b>"
    assert view.result is None and "precision must be" in view.shown.value
    assert "<b>" not in view.shown.value
    view.controls["precision"].value = ""
    view.load(b"", "empty.csv")
    assert "could not be read" in view.shown.value
    view.load(SCENARIOS.encode(), "next.csv")
    assert (view.result.source, view.result.kind) == ("next.csv", "scenarios")


def offered(view):
    return [n for n in ("per", "paired", "control") if view.controls[n].layout.display != "none"]


def test_the_widget_offers_the_menus_that_would_change_the_result():
    wide = b"old,new,newer\n5,4,2.5\n9,7,6\n7,6.5,3\n12,9,8\n"
    view = Uploader(wide)
    assert offered(view) == []
    view.controls["group"].value = "columns"
    assert offered(view) == ["paired", "control"]
    view.controls["paired"].value = True
    view.controls["control"].value = "new"
    expected = cl.analyze(wide, group="columns", paired=True, control="new")
    assert view.result.to_json() == expected.to_json() and len(expected.differences) == 2

    view.controls["column"].value = "old"
    view.controls["group"].value = "none"
    assert (view.result.interval.estimate, offered(view)) == (8.25, [])

    view.load(b"run,wait\n1,1\n2,4\n2,5\n2,6\n")
    assert (view.result.interval.estimate, offered(view)) == (4, ["per"])
    view.controls["per"].value = "run"
    assert view.result.interval.estimate == 3


def level_log(run):
    """At the station called LABEL, the level is 2 until time 3, and `run` until time 4."""
    rows = [(0, LABEL, 2), (0, "other", 9), (3, LABEL, run), (4, "other", 9), (4, LABEL, 0)]
    return "time,station,queue\n" + "".join(f"{t},{name},{n}\n" for t, name, n in rows)


def test_the_widget_repeats_a_menu_for_several_choices():
    rows = [
        (a, b, n, a + b * i * n, i) for a in (1, 2) for b in (3, 4) for n in (1, 2) for i in (1, 5)
    ]
    content = "a,b,node,x,y\n" + "".join(f"{','.join(map(str, row))}\n" for row in rows)
    view = Uploader(content.encode(), "x")
    assert [menu.layout.display for menu in view.menus["group"][:2]] == [None, "none"]
    view.controls["group"].value = "a"
    assert [menu.layout.display for menu in view.menus["group"][1:3]] == [None, "none"]
    view.menus["group"][1].value = "b"
    view.menus["column"][1].value = "y"
    view.controls["where"].value = "node=2"
    expected = cl.analyze(content.encode(), ["x", "y"], group=["a", "b"], where="node=2")
    assert view.result.to_json() == expected.to_json()
    view.load(RUNS.encode(), column="other")
    assert view.result.to_json() == cl.analyze(RUNS.encode(), "other").to_json()


@pytest.mark.browser
def test_an_upload_in_a_browser(lab, runs, tmp_path):
    from playwright.sync_api import expect

    sources = ["import course_lib as cl\ncl.upload()", f"cl.analyze({SCENARIOS.encode()!r})"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, lab.folder / "mine.ipynb")
    lab.open("mine.ipynb")
    lab.run_all()

    shown = lab.output(1)
    expect(shown.locator(".simcourse-analysis")).to_contain_text(NAME)
    expect(shown.get_by_role("cell", name=LABEL, exact=True)).to_be_visible()
    assert shown.locator("script, img, mjx-container").count() == 0

    widget = lab.output(0)
    with lab.page.expect_file_chooser() as chooser:
        widget.get_by_role("button", name="Upload").click()
    chooser.value.set_files(runs)
    expect(widget).to_contain_text("6 rows in runs.csv")
    widget.get_by_label("output column").select_option(index=1)
    result = widget.locator(".simcourse-analysis")
    expect(result).to_contain_text("6.0, with 95% confidence between 1.0 and 11.0")
    expect(result).to_contain_text(NAME)
    expect(widget.locator("img")).to_have_count(2)
    assert widget.locator("script").count() == 0
    assert lab.page.evaluate("window.ran") is None and lab.errors() == []

    logs = [tmp_path / f"run{run}.csv" for run in (2, 6, 10)]
    for path in logs:
        path.write_text(level_log(int(path.stem[3:])), encoding="utf-8")
    with lab.page.expect_file_chooser() as chooser:
        widget.get_by_role("button", name="Upload").click()
    chooser.value.set_files(logs)
    expect(widget).to_contain_text("15 rows in 3 files")
    widget.get_by_label("output column").select_option(label="queue")
    widget.get_by_label("keep rows with").select_option(label=f"station = {LABEL}")
    widget.get_by_label("output is a level").select_option(label="yes: average over time")
    expect(result).to_contain_text(
        f"time average of queue where station is {LABEL} is estimated as 3.0"
    )
    assert result.locator("b", has_text="'new'").count() == 0

    large = tmp_path / "large.csv"  # past the 10 MiB that Jupyter takes unless told otherwise
    large.write_text("wait,remark\n" + "".join(f"{i % 7},{i:0>9999}x\n" for i in range(1200)))
    with lab.page.expect_file_chooser() as chooser:
        widget.get_by_role("button", name="Upload").click()
    chooser.value.set_files(large)
    expect(result).to_contain_text("1,200 values of 'wait' in large.csv")

    (saved,) = lab.save()["cells"][0]["outputs"]
    assert set(saved["data"]) == {"image/png", "text/plain"}

    cl.write_report(cl.analyze(runs, 2), tmp_path / "report.html")
    lab.page.goto((tmp_path / "report.html").as_uri())
    expect(lab.page.locator("h1")).to_have_text(f"Analysis of {NAME}")
    widths = lab.page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 2 and min(widths) > 0
    assert lab.page.evaluate("[window.ran, document.scripts.length]") == [None, 0]

"""Using a built site as a reader does. The tests, .ci/live_site.py and the benchmark share this."""

import json
import threading
from contextlib import contextmanager
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

from playwright.sync_api import expect


class _Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def web_server(folder):
    """A plain web server on loopback. Gives its address, which ends in a slash."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@contextmanager
def only_from(page, address):
    """Gives the requests so far. Fails on a request to elsewhere, or an error in a script."""
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.route(lambda url: not url.startswith(address), lambda route: route.abort())
    yield requests
    assert [url for url in requests if not url.startswith((address, "blob:"))] == []
    assert errors == [], errors


def visit(page, address):
    page.goto(address)
    page.evaluate("window.MathJax?.startup.promise")


class _Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links, self.loads, self.alts = {""}, [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.ids.add(attributes.get("id"))
        if target := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.loads).append(target)
        if tag == "img":
            self.alts.append(attributes.get("alt", ""))


def check_links(folder):
    """No link is broken, nothing loads from outside, and every picture has alt text."""
    pages = {path.resolve(): _Page(path) for path in folder.rglob("*.html")}
    for path, page in pages.items():
        assert not [target for target in page.loads if urlsplit(target).netloc], path
        assert all(len(alt) > 20 and "_images" not in alt for alt in page.alts), path
        for link in map(urlsplit, page.links + page.loads):
            if not link.scheme:
                target = (path.parent / unquote(link.path)).resolve() if link.path else path
                assert target.is_file(), (path, link)
                assert not link.fragment or link.fragment in pages[target].ids, (path, link)
    return len(pages)


def shown(place):
    """What an explorer shows once it has settled: its controls' values, picture and reading."""
    return place.evaluate(
        """async place => {
            while (place.ariaBusy === "true") await new Promise(go => setTimeout(go, 10));
            const picture = place.querySelector("img");
            return {
                values: [...place.querySelectorAll("input, select")].map(
                    input => input.ariaValueText ?? input.value),
                picture: picture.naturalWidth > 700 && picture.src,
                reading: place.querySelector(".reading").textContent,
            };
        }"""
    )


def work_by_keyboard(page, place):
    """Go through an explorer with Tab, and move each control there and back. Gives each state."""
    plan = json.loads(place.get_attribute("data-plan"))
    place.locator("input, select").first.focus()
    place.evaluate("place => place.scrollIntoView({behavior: 'instant'})")
    states = [start := shown(place)]
    for i, at in enumerate(plan["start"]):
        there, back = ("ArrowLeft", "ArrowRight") if at else ("ArrowRight", "ArrowLeft")
        page.keyboard.press(there)
        states.append(moved := shown(place))
        changed = [j for j, value in enumerate(moved["values"]) if value != start["values"][j]]
        assert changed == [i] and moved["picture"] not in (False, start["picture"]), moved
        page.keyboard.press(back)
        assert shown(place) == start
        page.keyboard.press("Tab")
    assert len({state["reading"] for state in states}) > 1, plan["title"]
    if plan["samplesAtStart"] > 1:
        expect(place.get_by_role("button", name="New sample")).to_be_focused()
        page.keyboard.press("Enter")
        states.append(new := shown(place))
        assert new["values"] == start["values"] and new["picture"] not in (False, start["picture"])
    return states

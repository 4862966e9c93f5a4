"""A real JupyterHub on loopback, set up as docs/teaching.md says, serves two users.

Needs configurable-http-proxy on PATH, and Chromium.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

from playwright.sync_api import expect

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from tests.browser import Lab, browser_page  # noqa: E402
from tests.servers import PATIENCE, Server, free_port  # noqa: E402

USERS = ("first", "second")
# A hub for one test: any password will do, and "home" is a scratch folder, not an account.
TRIAL_SETTINGS = """
c.JupyterHub.bind_url = "http://127.0.0.1:{0}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{1}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{2}"
c.JupyterHub.authenticator_class = "dummy"
c.Authenticator.allow_all = True
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = "{home}/{{username}}"
c.Spawner.args = ["--allow-root", "--LabApp.expose_app_in_browser=True", "--LabApp.news_url=None"]
c.Spawner.env_keep = ["PATH"]
c.Spawner.http_timeout = c.Spawner.start_timeout = 240
"""


def wait_for(url, hub):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + PATIENCE
    while hub.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), direct.open(f"{url}hub/login", timeout=10):
            return
        time.sleep(0.2)
    raise RuntimeError("the hub did not start")


def visit(url, home, user):
    """Log in, leave a mark in lesson 00, and move its slider."""
    with browser_page() as page:
        page.goto(f"{url}hub/login")
        page.fill("#username_input", user)
        page.fill("#password_input", "anything")
        page.click("#login_submit")
        lab = Lab(Server(f"{url}user/{user}/", "", home / user, home / "hub.log"), page)
        lab.wait_until_open("my-course/notebooks/00-start-here.ipynb")
        lab.set_text(0, f"Notes of user {user}")
        lab.run_all()
        explorer = lab.output("explore.")
        reading = explorer.get_by_role("status")
        said, before = reading.inner_text(), explorer.locator("img").screenshot()
        explorer.get_by_role("slider").first.press("End")
        expect(reading).not_to_have_text(said)
        assert explorer.locator("img").screenshot() != before
        assert "application/vnd.jupyter.widget" not in json.dumps(lab.save())


def main():
    manual = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    documented = re.search(r"```python\n(c\.Spawner.*?)```", manual, re.S)[1]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        home, ports = Path(scratch), [free_port() for _ in range(3)]
        settings = documented + TRIAL_SETTINGS.format(*ports, home=home)
        (home / "jupyterhub_config.py").write_text(settings, encoding="utf-8")
        url = f"http://127.0.0.1:{ports[0]}/"
        with (home / "hub.log").open("wb") as log:
            env = {**os.environ, "no_proxy": "127.0.0.1"}
            hub = subprocess.Popen(["jupyterhub"], cwd=home, stdout=log, stderr=log, env=env)
        try:
            wait_for(url, hub)
            for user in USERS:
                visit(url, home, user)
        except BaseException:
            print((home / "hub.log").read_text(errors="replace")[-5000:])
            raise
        finally:
            hub.terminate()
            hub.wait(60)
        for user in USERS:
            lesson = home / user / "my-course" / "notebooks" / "00-start-here.ipynb"
            assert re.findall(r"Notes of user (\w+)", lesson.read_text(encoding="utf-8")) == [user]
    print("JupyterHub served two users, each with their own copy and a working explorer.")


if __name__ == "__main__":
    main()

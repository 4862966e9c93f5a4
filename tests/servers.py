"""Start a real Jupyter server on loopback, and talk to it. Needs only the standard library."""

import json
import os
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

PATIENCE = 240  # Seconds. Only a failure waits this long, and a busy machine must not cause one.
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Server:
    url: str  # Ends in a slash.
    token: str
    folder: Path
    log: Path

    def request(self, path, body=None, method=None, *, token=True):
        """The address reached after any redirects, and the bytes that came back."""
        request = urllib.request.Request(
            self.url + path,
            data=None if body is None else json.dumps(body).encode(),
            headers={"Authorization": f"token {self.token}"} if token else {},
            method=method,
        )
        with _DIRECT.open(request, timeout=PATIENCE) as response:
            return response.url, response.read()

    def api(self, path, body=None, method=None):
        return json.loads(self.request(f"api/{path}", body, method)[1] or "null")


@contextmanager
def serving(command, home, *, cwd=None, env=None):
    """Run a command that starts Jupyter. Its settings are in home/config, its data in home/data."""
    home = Path(home)
    home.mkdir(parents=True, exist_ok=True)
    places = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "IPYTHONDIR": "ipython",
    }
    env = {
        **os.environ,
        **{name: str(home / place) for name, place in places.items()},
        **(env or {}),
    }
    log = home / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [*map(str, command), "--no-browser", f"--port={free_port()}"],
            cwd=cwd or home,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        yield _wait_for_server(process, home / "runtime", log)
    finally:
        process.terminate()
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _wait_for_server(process, runtime, log):
    # The server's own record has the true port, which differs if ours was taken in the meantime.
    deadline = time.monotonic() + PATIENCE
    while process.poll() is None and time.monotonic() < deadline:
        for record in runtime.glob("jpserver-*.json"):
            with suppress(OSError, ValueError):
                info = json.loads(record.read_bytes())
                server = Server(info["url"], info["token"], Path(info["root_dir"]), log)
                server.api("status")
                return server
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{log.read_text(errors='replace')}")

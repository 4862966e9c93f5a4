"""A kernel that runs one cell at a time, and is killed if a cell takes too much time or memory."""

import asyncio
import logging
import math
import os
import signal
import subprocess
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionComplete, DeadKernelError
from nbformat import NotebookNode

from .marks import Status

CLOCK_ALLOWANCE = 6  # times the limit on processor time, for a cell that sleeps
_SILENT = logging.Logger("simcourse.kernel", logging.CRITICAL)
_ENVIRONMENT = {
    "MPLBACKEND": "Agg",
    "PIP_NO_INDEX": "1",  # a leftover `%pip install` should fetch nothing
    "PYTHONHASHSEED": "0",  # the order of a set
    "SIMCOURSE_PROGRESS": "0",
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1"),
}


@dataclass(frozen=True)
class Limits:
    seconds: float = 30  # of processor time, for each statement and each check
    megabytes: float = 2000  # for the kernel and the processes that it starts

    def __post_init__(self) -> None:
        if not 0 < self.seconds < math.inf:
            raise ValueError(f"the time limit must be a positive number, not {self.seconds:g}")
        if not 300 <= self.megabytes < math.inf:
            raise ValueError(
                f"the memory limit is in megabytes, and a kernel needs 300; not {self.megabytes:g}"
            )


@dataclass(frozen=True)
class Reply:
    """How a cell ended. `stopped` is set if the kernel did not outlive it."""

    stopped: Status | None = None
    error: str = ""
    result: str | None = None
    seconds: float = 0


class Cancelled(Exception):
    """The whole run is being stopped."""


class _Client(NotebookClient):
    def process_message(self, msg: dict[str, Any], cell: NotebookNode, cell_index: int) -> None:
        """Keep no output: all that grading needs is in the reply."""
        if msg["msg_type"] == "status" and msg["content"]["execution_state"] == "idle":
            raise CellExecutionComplete


class Kernel:
    """Works in `folder`, and keeps its own files in `home`. Use it in a `with` statement."""

    def __init__(self, folder: Path, home: Path, megabytes: float, cancel: threading.Event) -> None:
        self._folder, self._home, self._megabytes, self._cancel = folder, home, megabytes, cancel
        self._processes: list[psutil.Process] = []  # the kernel first
        self._stopped: Status | None = None
        self._content: dict[str, Any] = {}
        self._last_usage = 0.0, 0.0
        # ZeroMQ cannot use the loop that Windows would choose.
        self._loop = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)
        # Sockets that are files cannot be taken by another kernel as it starts, as ports can.
        by_file = os.name == "posix" and len(os.fsencode(home)) < 95
        self._manager = AsyncKernelManager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # this Python, and no other
            connection_file=str(home / "kernel.json"),
            log=_SILENT,
            **({"transport": "ipc", "ip": str(home / "s")} if by_file else {}),
        )
        self._client = _Client(
            NotebookNode(cells=[None], metadata={}),
            self._manager,
            allow_errors=True,
            record_timing=False,
            startup_timeout=300,
            extra_arguments=["--HistoryManager.enabled=False"],
            on_cell_executed=self._keep_reply,
            log=_SILENT,
        )

    def __enter__(self) -> "Kernel":
        places = dict.fromkeys(["IPYTHONDIR", "TMPDIR", "TEMP", "TMP"], str(self._home))
        try:
            self._loop.run(
                self._client.async_start_new_kernel(
                    cwd=str(self._folder),
                    env={**os.environ, **_ENVIRONMENT, **places, "PYTHONSTARTUP": ""},
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            )
            provisioner: Any = self._manager.provisioner
            self._processes = [psutil.Process(provisioner.pid)]
            self._loop.run(self._client.async_start_new_kernel_client())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._loop:
            self._kill()
            if self._client.kc:
                self._client.kc.stop_channels()
            if self._manager.has_kernel:
                # This also ends the kernel's process group, where an orphan may be left.
                shutdown: Any = self._manager.shutdown_kernel(now=True)
                self._loop.run(shutdown)

    def run(self, source: str, seconds: float) -> Reply:
        cell = NotebookNode(cell_type="code", source=source, metadata={}, outputs=[])
        self._content = {}
        before, done = self._usage()[0], threading.Event()
        watcher = threading.Thread(target=self._watch, args=(before, seconds, done), daemon=True)
        watcher.start()
        try:
            self._loop.run(self._client.async_execute_cell(cell, 0))
        except DeadKernelError:
            self._stopped = self._stopped or "kernel died"
        finally:
            done.set()
            watcher.join()
        if self._cancel.is_set():
            raise Cancelled
        after, megabytes = self._usage()
        if megabytes > self._megabytes:  # or the next cell would get the blame
            self._stopped = self._stopped or "out of memory"
        content = self._content
        error = f"{content['ename']}: {content.get('evalue')}" if "ename" in content else ""
        results = [
            p["result"] for p in content.get("payload", []) if p.get("source") == "simcourse"
        ]
        return Reply(self._stopped, error, results[-1] if results else None, max(0, after - before))

    def _keep_reply(self, execute_reply: dict[str, Any], **_: Any) -> None:
        self._content = execute_reply["content"]

    def _watch(self, before: float, seconds: float, done: threading.Event) -> None:
        """The limit is on processor time, so that a busy machine fails nobody."""
        clock_ends, looks = time.monotonic() + CLOCK_ALLOWANCE * seconds, 0
        while not done.wait(0.05):
            looks += 1
            if looks % 10 == 0:  # this reads the whole table of processes
                self._find_children()
            used, megabytes = self._usage()
            if megabytes > self._megabytes:
                self._stopped = "out of memory"
            elif used - before > seconds or time.monotonic() > clock_ends:
                self._stopped = "timeout"
            if self._stopped or self._cancel.is_set():
                self._kill()
                return

    def _usage(self) -> tuple[float, float]:
        """Seconds of processor time so far, and megabytes now."""
        seconds = megabytes = 0.0
        # If the system will not say, as when it is out of file handles, the last reading stands.
        with suppress(OSError):
            for process in self._processes:
                with suppress(psutil.Error):
                    seconds += sum(process.cpu_times()[:4])  # with children that have ended
                    megabytes += process.memory_info().rss / 10**6
            self._last_usage = seconds, megabytes
        return self._last_usage

    def _find_children(self) -> None:
        with suppress(psutil.Error, OSError):
            kernel, *known = self._processes
            children = {*kernel.children(recursive=True), *(p for p in known if p.is_running())}
            self._processes = [kernel, *children]

    def _kill(self) -> None:
        if self._processes:
            self._find_children()
        for process in self._processes:
            with suppress(psutil.Error):
                try:
                    process.kill()
                except OSError:  # psutil opens a file to make sure of the process
                    with suppress(OSError):
                        os.kill(process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))

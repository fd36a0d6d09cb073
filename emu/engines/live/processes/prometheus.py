"""Runs the machine's own Prometheus for one lab.

It is one of the lab's processes, and its files are on a tmpfs that only it has mounted. So the
kernel removes all of it, however the lab ends.
"""

import asyncio
import json
import os
import select
import shutil
import socket
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from emu.engines.live.control import registry
from emu.engines.live.kernel import syscalls
from emu.engines.live.processes.family import Processes
from emu.errors import EmuError
from emu.views.serving import LOOPBACK

DEFAULT_PORT = 9090
INSTALL = "run `sudo apt install prometheus`, then `sudo systemctl disable --now prometheus`"
_NOBODY = 65534
_PATIENCE = 60.0  # seconds; it takes about six to find its target
_RETENTION = "512MB"


def find_program() -> str:
    if program := shutil.which("prometheus"):
        return program
    raise EmuError(f"--prometheus needs Prometheus; {INSTALL}")


class Prometheus:
    def __init__(self, program: str, target: str, processes: Processes, cleanup: ExitStack) -> None:
        self._program = program
        self._target = target
        self._port = _reserve_port(cleanup)
        self.url = f"http://{LOOPBACK}:{self._port}"
        self._log = os.memfd_create("prometheus log")
        cleanup.callback(os.close, self._log)
        pid = processes.start(lambda: processes.fork("prometheus", self._become, [self._log]))
        self._end = os.pidfd_open(pid)
        cleanup.callback(os.close, self._end)

    async def until_scraping(self) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not await self._has_scraped():
            ended = select.poll()
            ended.register(self._end)
            if ended.poll(0) or time.monotonic() > deadline:
                raise EmuError(
                    f"{self._program} did not start ({self._last_words()}); "
                    "reinstall it, or leave out --prometheus"
                )
            await asyncio.sleep(0.2)

    def watch(self, on_notice: Callable[[str], None]) -> None:
        loop = asyncio.get_running_loop()

        def ended() -> None:
            loop.remove_reader(self._end)
            on_notice(f"Prometheus ended ({self._last_words()}). The lab goes on without it")

        loop.add_reader(self._end, ended)

    async def _has_scraped(self) -> bool:
        with suppress(OSError):  # not listening yet, or a timeout
            async with asyncio.timeout(5):
                reader, writer = await asyncio.open_connection(LOOPBACK, self._port)
                try:
                    writer.write(b"GET /api/v1/query?query=emu_lab_info HTTP/1.0\r\n\r\n")
                    return self._target.encode() in await reader.read()
                finally:
                    writer.close()
        return False

    def _last_words(self) -> str:
        log = os.pread(self._log, 4096, max(0, os.fstat(self._log).st_size - 4096))
        return log.decode(errors="replace").strip().rpartition("\n")[2] or "it gave no reason"

    def _become(self) -> None:
        os.dup2(self._log, 2)
        job = {"job_name": "emu", "static_configs": [{"targets": [self._target]}]}
        configuration = {"global": {"scrape_interval": "1s"}, "scrape_configs": [job]}
        folder = registry.home()
        arguments = [
            f"--config.file={folder}/prometheus.yml",
            f"--storage.tsdb.path={folder}/data",
            f"--storage.tsdb.retention.size={_RETENTION}",
            f"--web.listen-address={LOOPBACK}:{self._port}",
            "--log.level=error",
        ]
        try:
            syscalls.keep_mounts_to_ourselves()
            syscalls.mount("tmpfs", str(folder), "tmpfs")
            folder.chmod(0o1777)
            os.chdir(folder)
            os.nice(10)  # a query must not hold up the nodes
            if Path("/proc/self/setgroups").read_text() == "allow\n":  # not in a user's lab
                os.setgroups([])
                os.setgid(_NOBODY)
                os.setuid(_NOBODY)
            (folder / "prometheus.yml").write_text(json.dumps(configuration))
            os.execve(self._program, [self._program, *arguments], {})
        except OSError as error:
            os.write(2, f"as the user nobody: {error.strerror}".encode())


def _reserve_port(cleanup: ExitStack) -> int:
    """The usual one if it can be had. Prometheus takes a while to listen on it.

    A bound socket keeps the kernel from handing the port out, yet lets Prometheus have it. It would
    let another lab ask for the usual one too, so labs claim that by an abstract name as well.
    """
    holder = cleanup.enter_context(socket.socket())
    claim = cleanup.enter_context(socket.socket(socket.AF_UNIX))
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        claim.bind(f"\0emu prometheus {DEFAULT_PORT}")
        holder.bind((LOOPBACK, DEFAULT_PORT))
    except OSError:
        claim.close()
        holder.bind((LOOPBACK, 0))
    return int(holder.getsockname()[1])

"""Where jobs run: in this machine's processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Generator, Mapping
from multiprocessing.connection import Connection, wait
from typing import Any, TypeAlias

from emu.errors import EmuError, InputError
from emu.experiments.job import Job, Result, attempt
from emu_daemon.attacks.base import load_scapy_layer

Results: TypeAlias = Generator[tuple[str, Result], None, None]

_CONNECT_PATIENCE = 15  # seconds


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def anywhere(
    jobs: Mapping[str, Job], scheduler: str | None, width: int | None, notice: Callable[[str], None]
) -> Results:
    return on_cluster(jobs, scheduler, notice) if scheduler else locally(jobs, width or cores())


def one_by_one(jobs: Mapping[str, Job]) -> Results:
    """Live labs would take each other's processors."""
    for key, job in jobs.items():
        yield key, attempt(job)


def locally(
    jobs: Mapping[str, Job], width: int, tick: Callable[[list[str]], None] = lambda running: None
) -> Results:
    """A process for each job, so that one that crashes takes no other with it. `tick` is called
    at least once a second."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    if any(job.has_attacks for job in jobs.values()):
        load_scapy_layer()  # once, since it takes longer than a short run
    waiting, running = list(jobs)[::-1], dict[Any, tuple[str, Any]]()
    try:
        while waiting or running:
            while waiting and len(running) < width:
                key, (reader, writer) = waiting.pop(), context.Pipe(duplex=False)
                process = context.Process(
                    target=_work, args=(jobs[key], reader, writer), daemon=True
                )
                process.start()
                running[reader] = key, process
                writer.close()
            tick([key for key, _ in running.values()])
            for reader in wait(list(running), 1):
                yield _finished(reader, *running.pop(reader))
    finally:
        for _, process in running.values():
            process.terminate()
            process.join()


def _work(job: Job, reader: Connection, writer: Connection) -> None:
    reader.close()  # or a write to a sweep that was killed would block for ever
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that its files are removed
    try:
        writer.send(attempt(job))
    except (KeyboardInterrupt, BrokenPipeError):
        return


def _finished(reader: Any, key: str, process: Any) -> tuple[str, Result]:
    try:
        with reader:
            return key, reader.recv()
    except (EOFError, OSError):
        process.join()
        return key, Result(None, f"its process ended with code {process.exitcode}")
    finally:
        process.join()


def on_cluster(jobs: Mapping[str, Job], address: str, notice: Callable[[str], None]) -> Results:
    """Dask gives the jobs of a worker that dies to another."""
    try:
        distributed = __import__("distributed")
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; in the checkout, run `pip install '.[dask]'`"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise EmuError(
            f"no Dask scheduler answers at {address} ({error}); check the address"
        ) from None
    with client:
        if not client.nthreads():
            notice(f"the scheduler has no workers yet; start some with `dask worker {address}`")
        keys = {client.submit(attempt, job, pure=False): key for key, job in jobs.items()}
        for future in distributed.as_completed(list(keys), loop=client.loop):
            try:
                result = future.result()
            except Exception as error:
                if future.status != "error":
                    raise EmuError(
                        f"lost the scheduler at {address}; run this again to go on"
                    ) from None
                result = Result(None, f"{type(error).__name__}: {error}")
            yield keys.pop(future), result

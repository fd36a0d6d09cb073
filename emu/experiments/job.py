"""One run, packed so that any process on any machine can make it."""

import hashlib
import json
import subprocess
import sys
import tempfile
import uuid
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import emu
import emu_daemon
from emu.engines.sim.session import end_of, simulate
from emu.errors import EmuError, InputError
from emu.results.folder import SCENARIO
from emu.results.metrics.base import Summary
from emu.spec.load import load
from emu.spec.resolved import resolved
from emu.spec.scenario import Scenario

ENGINES = ("sim", "live")
_DECIDES_RESULTS = ("spec", "models", "engines", "results")


class Result(NamedTuple):
    summary: Summary | None
    error: str | None = None


@cache
def code_fingerprint() -> str:
    """A version number would miss the edits of someone who works on a defence."""
    folders = [
        Path(emu_daemon.__file__).parent,
        *(Path(emu.__file__).parent / f for f in _DECIDES_RESULTS),
    ]
    files = (file for folder in folders for file in sorted(folder.rglob("*.py")))
    return hashlib.sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()


@dataclass(frozen=True)
class Job:
    engine: str
    scenario: str  # as a topology file
    files: tuple[tuple[str, bytes], ...]
    code: str

    @classmethod
    def of(cls, scenario: Scenario, engine: str) -> "Job":
        if engine == "live" and scenario.duration is None:
            raise InputError(
                f"{scenario.name}: an unattended lab needs an end; give it a `duration`"
            )
        end_of(scenario)
        text, inputs = resolved(scenario)
        files = tuple((name, file.data) for name, file in inputs.items())
        return cls(engine, text, files, code_fingerprint())

    def fingerprint(self) -> str:
        parts = self.engine.encode(), self.code.encode(), self.scenario.encode()
        digests = (
            hashlib.sha256(part).digest() for part in (*parts, *(data for _, data in self.files))
        )
        return hashlib.sha256(b"".join(digests)).hexdigest()[:24]

    def run(self, out: Path | None = None) -> Summary:
        """`out` is for a live run's folder."""
        if self.code != code_fingerprint():
            raise EmuError("this worker has another version of emu; install the same one there")
        with tempfile.TemporaryDirectory(prefix="emu-") as folder:
            for name, data in ((SCENARIO, self.scenario.encode()), *self.files):
                Path(folder, name).write_bytes(data)
            try:
                scenario = load(Path(folder, SCENARIO))
                if self.engine == "sim":
                    return simulate(scenario)
                return _run_lab(Path(folder, SCENARIO), out or Path(folder, "out")) | {
                    "name": scenario.name
                }
            except EmuError as error:
                raise type(error)(str(error).replace(f"{folder}/", "")) from None


def attempt(job: Job) -> Result:
    try:
        return Result(job.run())
    except EmuError as error:
        return Result(None, str(error))
    except (Exception, SystemExit) as error:
        return Result(None, f"{type(error).__name__}: {error}")


def _run_lab(topology: Path, out: Path) -> Summary:
    """In a new process, since a lab forks and the caller may have threads."""
    command = [sys.executable, "-m", "emu", "up", str(topology), "--json", "--out", str(out)]
    command += ["--set", f"name=run-{uuid.uuid4().hex[:8]}"]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode != 0:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise EmuError(last_line.removeprefix("emu: ") or "the lab was killed")
    summary: Summary = json.loads(done.stdout)
    if summary["status"] != "complete":
        raise EmuError("the lab was stopped before its end")
    return summary

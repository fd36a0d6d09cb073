"""One run, packed so that any process on any machine can make it."""

import json
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from emu.engines.sim.session import end_of, require_simulable, run_sim, simulate
from emu.errors import EmuError, InputError, listed
from emu.experiments.companions import companions_of, fresh_imports
from emu.experiments.fingerprint import digest_of, digest_of_file, libraries, own_code
from emu.models.mobility.scripted import Scripted
from emu.results.folder import EVENTS, SCENARIO, SUMMARY
from emu.results.metrics.base import Summary
from emu.spec.load import load
from emu.spec.programs import LOGS
from emu.spec.resolved import resolved
from emu.spec.scenario import Scenario
from emu.spec.tasks import tasks_of

ENGINES = ("sim", "live")
_LONGEST_LOG = 2**20


class Result(NamedTuple):
    summary: Summary | None
    error: str | None = None
    files: tuple[tuple[str, bytes], ...] = ()  # what its programs wrote, by path


class _File(NamedTuple):
    name: str
    data: bytes
    origin: Path

    @property
    def digest(self) -> str:
        return sha256(self.data).hexdigest()

    def put_in(self, folder: Path) -> None:
        """As a link to the original if that is still the same, so Python in it finds its
        neighbours."""
        with suppress(OSError):
            if self.origin.read_bytes() == self.data:
                (folder / self.name).symlink_to(self.origin)
                return
        (folder / self.name).write_bytes(self.data)


@dataclass(frozen=True)
class Job:
    engine: str
    scenario: str  # as a topology file
    files: tuple[_File, ...]
    code: str
    companions: frozenset[Path]
    surroundings: str
    duration: float
    has_attacks: bool
    commands: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, engine: str) -> "Job":
        if engine == "live" and scenario.duration is None:
            raise InputError(
                f"{scenario.name}: an unattended lab needs an end; give it a `duration`"
            )
        if engine == "sim":
            require_simulable(scenario)
        text, inputs = resolved(scenario)
        files = tuple(_File(name, file.data, file.path.resolve()) for name, file in inputs.items())
        scripts = (file.path for file in inputs.values() if file.has_run)
        options = list(_users_options(scenario))
        companions = frozenset(
            path for script in scripts for path in companions_of(script, options)
        )
        surroundings = digest_of([libraries().encode(), *map(digest_of_file, sorted(companions))])
        return cls(
            engine,
            text,
            files,
            own_code(),
            companions,
            surroundings,
            end_of(scenario),
            bool(scenario.attacks),
            tuple(task.command for task in tasks_of(scenario)),
        )

    def fingerprint(self) -> str:
        texts = self.engine, self.code, self.surroundings, self.scenario
        return digest_of([*map(str.encode, texts), *(file.data for file in self.files)])[:24]

    def run(self, out: Path | None = None) -> Summary:
        """Only with `out` is a run folder kept."""
        if self.code != own_code():
            raise EmuError("this worker has another version of emu; install the same one there")
        with tempfile.TemporaryDirectory(prefix="emu-") as folder, fresh_imports(self.companions):
            Path(folder, SCENARIO).write_bytes(self.scenario.encode())
            for file in self.files:
                file.put_in(Path(folder))
            try:
                return self._perform(load(path := Path(folder, SCENARIO)), path, out)
            except EmuError as error:
                text = str(error)
                for file in self.files:
                    text = text.replace(f"{folder}/{file.name}", file.origin.name)
                raise type(error)(text.replace(f"{folder}/", "")) from None

    def _perform(self, scenario: Scenario, file: Path, out: Path | None) -> Summary:
        if self.engine == "live":
            return _run_lab(file, out or file.with_name("out")) | {"name": scenario.name}
        return (out and run_sim(scenario, out, lambda _: None).summary) or simulate(scenario)


def _users_options(scenario: Scenario) -> Iterator[Mapping[str, object]]:
    """What the topology hands to the user's own code. Any text in it may name a file."""
    for node in scenario.nodes:
        yield from (plan.settings for plan in node.attacks if plan.file)
        if node.routing:
            yield from (plan.settings for plan in node.routing.defences if plan.file)
        if isinstance(node.mobility, Scripted):
            yield node.mobility.options


def attempt(job: Job) -> Result:
    if not job.commands:
        return _attempt(job, None)
    with tempfile.TemporaryDirectory(prefix="emu-") as folder:
        result = _attempt(job, Path(folder))
        own = {SCENARIO, EVENTS, SUMMARY, *(file.name for file in job.files)}
        files = {
            str(path.relative_to(folder)): path
            for path in Path(folder).rglob("*")
            if path.is_file() and not path.is_symlink()
        }
        kept = ((name, _kept_of(path)) for name, path in files.items() if name not in own)
        return result._replace(files=tuple(kept))


def _attempt(job: Job, out: Path | None) -> Result:
    try:
        summary = job.run(out)
    except EmuError as error:
        return Result(None, str(error))
    except (Exception, SystemExit) as error:
        return Result(None, f"{type(error).__name__}: {error}")
    if failed := summary["fidelity"]["failed_nodes"]:
        return Result(None, f"{listed(failed)} died or hung; run it with `emu up` to see why")
    return Result(summary)


def _kept_of(path: Path) -> bytes:
    with path.open("rb") as file:
        if path.parent.name == LOGS:
            file.seek(max(0, path.stat().st_size - _LONGEST_LOG))
        return file.read()


def _run_lab(topology: Path, out: Path) -> Summary:
    """In a new process, since a lab forks and the caller may have threads."""
    # With -P, root imports nothing from the working folder.
    command = [sys.executable, "-P", "-m", "emu", "up", str(topology), "--json", "--out", str(out)]
    command += ["--set", f"name=run-{uuid.uuid4().hex[:8]}"]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode != 0:
        last_line = done.stderr.strip().rpartition("\n")[2]
        raise EmuError(last_line.removeprefix("emu: ") or "the lab was killed")
    summary: Summary = json.loads(done.stdout)
    if summary["status"] != "complete":
        raise EmuError("the lab was stopped before its end")
    return summary

"""The run folder: the resolved scenario, the event log, the summary, and a capture if asked for."""

import itertools
import json
import os
import re
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from emu.errors import InputError, error_at
from emu.results.capture.dissector import DISSECTOR, dissector
from emu.results.capture.pcap import PcapWriter
from emu.results.journal import Event
from emu.results.metrics.base import Summary
from emu.results.ownership import create_file, open_folder, replace_file
from emu.spec.programs import LOGS
from emu.spec.resolved import resolved
from emu.spec.scenario import Scenario

SCENARIO, EVENTS, SUMMARY = "scenario.yaml", "events.jsonl", "summary.json"
CAPTURE = "capture.pcap"
_encode = json.JSONEncoder(separators=(",", ":")).encode


def file_name_for(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_-]+", "_", name).strip("_-")[:40] or "lab"


class RunFolder:
    """It only ever creates files, through the folder's descriptor: so it overwrites nothing, and
    root follows no link that someone puts in a file's place."""

    def __init__(self, scenario: Scenario, path: Path | None, *, pcap: bool = False) -> None:
        self._made_folders: list[Path] = []
        self._made_files: list[str] = []
        self._descriptor = -1
        self._is_kept = False
        self._log: BinaryIO | None = None
        self._capture: BinaryIO | None = None
        self.logs: int | None = None  # the folder for programs' output
        self.pcap: PcapWriter | None = None
        self.path = path or Path("runs")
        try:
            if path is None:
                self._open_unique_folder(file_name_for(scenario.name))
            else:
                self._descriptor = open_folder(path, self._made_folders)
            self._write_inputs(scenario, pcap)
        except InputError:
            self.close()
            raise
        except OSError as error:
            self.close()
            problem = f"cannot write the run there ({error.strerror}); choose another with --out"
            raise error_at(self.path, None, problem) from None

    def append(self, events: list[Event]) -> None:
        assert self._log is not None
        if events:  # all in one go, which is much faster; in a text, those quotes would be escaped
            self._log.write(_encode(events)[1:-1].replace('},{"t":', '}\n{"t":').encode() + b"\n")
        self._log.flush()

    def write_summary(self, summary: Summary) -> None:
        replace_file(self._descriptor, SUMMARY, json.dumps(summary, indent=2).encode() + b"\n")
        self.keep()

    def keep(self) -> None:
        self._is_kept = True

    def close(self) -> None:
        """A run that never got as far as a summary, or a program, leaves nothing."""
        if self._log is not None:
            with suppress(OSError):  # what it cannot flush, `append` has reported
                self._log.close()
        if self._capture is not None:
            self._capture.close()
        if not self._is_kept:
            with suppress(OSError):
                for name in self._made_files:
                    os.unlink(name, dir_fd=self._descriptor)
                for folder in reversed(self._made_folders):
                    folder.rmdir()
        for descriptor in (self._descriptor, self.logs):
            if descriptor is not None and descriptor >= 0:
                os.close(descriptor)

    def _open_unique_folder(self, name: str) -> None:
        stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
        for number in itertools.count(1):
            candidate = self.path / (stem if number == 1 else f"{stem}-{number}")
            descriptor = open_folder(candidate, self._made_folders)
            if candidate.absolute() in self._made_folders:
                self.path, self._descriptor = candidate, descriptor
                return
            os.close(descriptor)

    def _write_inputs(self, scenario: Scenario, pcap: bool) -> None:
        text, inputs = resolved(scenario)
        names = {SCENARIO, EVENTS, SUMMARY, *inputs}
        if pcap:
            names |= {CAPTURE, DISSECTOR}
        if scenario.runs_commands:
            names.add(LOGS)
        if taken := names.intersection(os.listdir(self._descriptor)):
            problem = f"it already holds {min(taken)}; choose another --out, or move that run away"
            raise error_at(self.path, None, problem)
        with self._create(SCENARIO) as file:
            file.write(text.encode())
        self._log = self._create(EVENTS)
        if pcap:
            self._capture = self._create(CAPTURE)
            self.pcap = PcapWriter(self._capture.fileno(), str(self.path / CAPTURE))
            with self._create(DISSECTOR) as file:
                file.write(dissector())
        if LOGS in names:
            self.logs = open_folder(self.path / LOGS, self._made_folders)
        for name, source in inputs.items():
            with self._create(name) as copy:
                copy.write(source.data)

    def _create(self, name: str) -> BinaryIO:
        file = create_file(self._descriptor, name)
        self._made_files.append(name)
        return file

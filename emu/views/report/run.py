"""Everything that the page shows of one run folder."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from emu.errors import InputError, error_at
from emu.results.folder import EVENTS, SCENARIO, SUMMARY
from emu.results.metrics import titles
from emu.results.scoring import Scoring
from emu.results.summary import FORMAT
from emu.spec.programs import LOGS, log_name
from emu.views.report.files import RESTORE, opened
from emu.views.report.log import Log
from emu.views.report.packets import Packets
from emu.views.report.replay import replay_of
from emu.views.report.series import series_of
from emu.views.report.setting import read_setting
from emu.views.report.shapes import Each, Maybe, document_of, json_in

_FIGURE = Maybe(float)
_DELIVERY = {
    "sent": int,
    "received": int,
    "pdr": _FIGURE,
    "delay_ms": {"median": _FIGURE, "p95": _FIGURE},
    "mean_hops": _FIGURE,
}
_TRANSFER = {
    **dict.fromkeys(("from", "to"), str),
    **dict.fromkeys(("bytes", "goodput_kbps", "retransmissions", "rtt_ms", "finished_s"), _FIGURE),
}
_SUMMARY = {
    **dict.fromkeys(("version", "name", "engine", "status"), str),
    **_DELIVERY,
    "seed": int,
    "carrier": Maybe(str),
    "duration_s": float,
    "warmup_s": _FIGURE,
    "throughput_kbps": _FIGURE,
    "control": {"total": int},
    "nrl": _FIGURE,
    "drops": Each(int),
    "drops_by_node": Each(Each(int)),
    "detection": {"true_positives": int, "false_positives": int, "first_detection_s": _FIGURE},
    "fidelity": {"ok": bool, "problems": Maybe([str]), "suggested_time_scale": _FIGURE},
    "flows": [_DELIVERY],
    "energy": Maybe({"nodes": [{"node": str, "left_j": float}]}),
    "custom": Maybe(Each(float)),
    "tcp": Maybe({"flows": [_TRANSFER]}),
    "programs": Maybe([{"node": str, "command": str, "exit_code": Maybe(int)}]),
}
_LOG_END = 3000  # bytes
_SHORTEST_RUN = 0.1  # seconds; the time axis needs a length


def read_run(folder: Path) -> dict[str, Any]:
    stored = json_in(folder / SUMMARY)
    summary = document_of(folder / SUMMARY, stored, _SUMMARY, FORMAT)
    setting = read_setting(folder / SCENARIO)
    if len(summary["flows"]) != len(setting.flows):
        raise error_at(folder / SUMMARY, None, f"its flows are not those of {SCENARIO}; {RESTORE}")
    log, packets, events = Log(folder / EVENTS, setting), Packets(len(setting.flows)), []
    end = max(summary["duration_s"], _SHORTEST_RUN)
    for event in log:
        if "flow" in event:
            packets.note(event)
        else:
            events.append(event)
        if summary["status"] == "running":  # its summary is older than its log
            end = max(end, event["t"])
    events.sort(key=lambda event: event["t"])
    scoring = Scoring(len(setting.index))
    scoring.end = end
    for event in events:
        if event["event"] == "attack_start":
            scoring.note_attack(event["node"], event["t"])
    return {
        "summary": summary,
        "figures": list(_titled_figures(stored)),
        "tables": list(_tables(stored)),
        "facts": setting.facts,
        "names": list(setting.index),
        "attackers": list(scoring.attackers()),
        "flows": setting.flows,
        "transfers": setting.transfers,
        "logs": list(_logs(folder, summary["programs"] or [])),
        "end": end,
        "log_cut_short": log.is_cut_short,
        "packets": packets.packed(),
        "series": series_of(packets, [e for e in events if e["event"] == "control"], end),
        "replay": replay_of(events, setting, scoring),
    }


def _logs(folder: Path, programs: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    """Each one's name, and its end."""
    numbers = Counter[str]()
    for program in programs:
        name, tail = log_name(program["node"], numbers[program["node"]]), b""
        numbers[program["node"]] += 1
        if not (folder / LOGS).is_symlink():
            with suppress(InputError, ValueError), opened(folder / LOGS / name) as file:
                file.seek(max(0, os.fstat(file.fileno()).st_size - _LOG_END))
                tail = file.read(_LOG_END)
        yield f"{LOGS}/{name}", tail.decode(errors="replace")


def _titled_figures(summary: dict[str, Any]) -> Iterator[tuple[str, str, float]]:
    for key, title in titles().items():
        value: Any = summary
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        if type(value) in (int, float) and abs(value) < 2**53:
            yield title.text, title.unit, value


def _tables(summary: dict[str, Any]) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """A plug-in's: each title, with its columns and its rows as text."""
    tables = summary.get("tables")
    for title, found in tables.items() if isinstance(tables, dict) else ():
        rows = [row for row in found if isinstance(row, dict)] if isinstance(found, list) else []
        columns = list(dict.fromkeys(key for row in rows for key in row))
        if rows:
            yield title, columns, [[str(row.get(key, "")) for key in columns] for row in rows]

"""Challenges every defence on crossing.yaml: `python -m benchmarks.matrix DIR [ROW...]`.

It resumes, and writes the table and the pictures of docs/matrix.md into DIR.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.cases import EMU, REFERENCE, print_table
from emu.experiments.challenge.run import NO_ATTACK, VERDICT
from emu.experiments.figures import draw
from emu.experiments.plan import Figure
from emu_daemon.attacks.catalogue import ATTACKS

ROUTINGS: dict[str, dict[str, Any]] = {
    "aodv": {},
    "maodv": {"defences": ["maodv"]},
    "rad": {"defences": ["rad"]},
    "rate-filter": {"defences": ["rate-filter"]},
    "watchdog": {"defences": ["watchdog"]},
    "eaodv": {"defences": ["eaodv"]},
    "craomdv": {"protocol": "aomdv", "defences": ["craomdv"]},
    "brrp": {"protocol": "aomdv", "defences": ["brrp"]},
    "vouch": {"defences": ["vouch"]},
}
_GENERAL = [name for name, kind in ATTACKS.items() if kind.aimed_at is None]
_PICTURES = {
    "delivery": ("relative_pdr", "kept", "Delivery that each attack leaves at its worst (%)"),
    "accused": ("detection.false_positives", "wrongly_accused", "Honest nodes accused"),
}


def _rows_of(verdict: dict[str, Any]) -> dict[str, dict[str, Any]]:
    rows = {row["attack"]: row for row in verdict["attacks"]}
    return {NO_ATTACK: verdict["unattacked"]} | {attack: rows[attack] for attack in _GENERAL}


def _publish(folder: Path) -> None:
    files = {name: folder / name / VERDICT for name in ROUTINGS}
    found = {
        n: _rows_of(json.loads(file.read_text())) for n, file in files.items() if file.exists()
    }
    for stem, (metric, key, title) in _PICTURES.items():
        means = [
            {"defence": name, "attack": attack, metric: row[key]}
            for name, rows in found.items()
            for attack, row in rows.items()
            if attack != NO_ATTACK or key != "kept"
        ]
        figure = Figure(metric, "attack", "defence", title=title)
        picture = dict(draw(figure, means, ["defence", "attack"]))["png"]
        (folder / f"matrix-{stem}.png").write_bytes(picture)
    calm = ["No attack", *(f"{100 * rows[NO_ATTACK]['pdr']:.1f}" for rows in found.values())]
    cells = (
        [f"`{attack}`", *(_cell(rows[attack]) for rows in found.values())] for attack in _GENERAL
    )
    print_table(["", *found], [calm, *cells])


def _cell(row: dict[str, Any]) -> str:
    return "failed" if "error" in row else f"{100 * row['kept']:.0f} ± {100 * row['ci95']:.0f}"


if __name__ == "__main__":
    out, crossing = Path(sys.argv[1]), REFERENCE.parent / "crossing.yaml"
    for name in sys.argv[2:] or ROUTINGS:
        routing = f"--set=routing={json.dumps(ROUTINGS[name])}"
        command = [*EMU, "challenge", str(crossing), routing, "--out", str(out / name)]
        subprocess.run(command, check=False, stdout=sys.stderr)
    _publish(out)

"""Run and sweep folders to report on."""

import base64
import json

from tests.support import chain, flow, placed

MOBILE = {
    "name": "mobile",
    "seed": 2,
    "duration": 30,
    "nodes": 20,
    "area": [900, 500],
    "radio": {"rate": "2mbit", "delay": "2ms"},
    "routing": {"protocol": "aomdv", "defences": ["brrp"]},
    "mobility": {"model": "random-waypoint", "speed": [5, 20]},
    "traffic": [{"random": 4, "rate": 8}],
    "attacks": [{"type": "blackhole", "count": 2, "start": 5}],
}
# Mallory, beside r1, swallows everything.
BLACK_HOLE = {
    "duration": 10,
    "nodes": chain(["alice", "r1", "r2", "r3", "bob"]) | placed(mallory=(200, -200)),
    "traffic": [flow("alice", "bob", rate=10, start=1)],
    "attacks": [{"type": "blackhole", "nodes": ["mallory"]}],
}
PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def events_of(folder, kind):
    events = map(json.loads, (folder / "events.jsonl").read_text().splitlines())
    return [event for event in events if event["event"] == kind]


def amend(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def append_events(folder, *events):
    with (folder / "events.jsonl").open("a") as log:
        log.writelines(json.dumps(event) + "\n" for event in events)


def write_sweep(folder):
    (folder / "figures").mkdir(parents=True)
    (folder / "figures" / "pdr.png").write_bytes(PIXEL)
    index = {"format": 1, "name": "<script>", "engine": "live", "keys": ["defence"], "seeds": 2}
    figures = [{"file": "figures/pdr.png", "title": "<b>Delivery</b>"}]
    counts = {"runs": 4, "failed": 1, "pending": 2}
    (folder / "sweep.json").write_text(json.dumps(index | counts | {"figures": figures}))
    (folder / "means.csv").write_text(
        "defence,runs,pdr,pdr.ci95,nrl,nrl.ci95\n'=é,2,0.5,0.025,1.5,0.25\n''none,1,0.25,,,\n",
        encoding="utf-8-sig",
    )
    (folder / "results.csv").write_text(
        "seed,defence,status,error,fidelity.ok\n1,'=é,complete,,True\n2,'=é,complete,,False\n"
        "1,''none,complete,,True\n2,''none,failed,\"'-x, <i>broke</i>\",\n",
        encoding="utf-8",
    )
    return folder

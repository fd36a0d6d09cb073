"""What the dashboards' panels get, by way of Prometheus and of Grafana's own libraries."""

import json
import re
import subprocess
from pathlib import Path
from urllib.parse import urlencode

from tests.scraping import fetch
from tests.support import ROOT, require, require_tool

FOLDER = Path(__file__).parent


def ask(prometheus, path, **parameters):
    return json.loads(fetch(f"{prometheus}/api/v1/{path}?{urlencode(parameters)}"))["data"]


def panels(prometheus, start, end, run="", node=""):
    """Each panel's `frames` and `figures`, by dashboard and title."""
    require_tool("node")
    require((FOLDER / "node_modules").exists(), "Grafana's libraries, from `./run prepare`")

    def answer(target):
        query = target["expr"].replace("$__rate_interval", "4s")
        query = query.replace('"$node"', json.dumps(node)).replace('"$run"', json.dumps(run))
        if target.get("instant"):
            return ask(prometheus, "query", query=query, time=end)
        return ask(prometheus, "query_range", query=query, start=start, end=end, step=1)

    jobs = {
        (path.stem.removeprefix("emu-"), panel["title"].partition(":")[0]): {
            "panel": panel,
            "answers": {target["refId"]: answer(target) for target in panel["targets"]},
        }
        for path in ROOT.glob("docker/grafana/dashboards/*.json")
        for panel in json.loads(path.read_text())["panels"]
    }
    asked = json.dumps([*jobs.values()])
    done = subprocess.check_output(["node", FOLDER / "frames.cjs"], input=asked, text=True)
    return dict(zip(jobs, json.loads(done), strict=True))


def node_choices(prometheus, run):
    """What the Node dashboard's list offers, asked for as Grafana does."""
    board = json.loads((ROOT / "docker/grafana/dashboards/emu-node.json").read_text())
    (query,) = (each["query"] for each in board["templating"]["list"] if each["name"] == "node")
    series, label = re.fullmatch(r"label_values\((.+), (\w+)\)", query).groups()
    return set(ask(prometheus, f"label/{label}/values", **{"match[]": series.replace("$run", run)}))


def has_data(panel):
    columns = (
        values for frame in panel["frames"] for key, values in frame.items() if key != "Time"
    )
    return any(value is not None for values in columns for value in values)


def graph(shown):
    """The nodes and edges by id. Grafana's panel throws unless these assertions hold."""
    tables = {}
    for frame in shown["network", "Red"]["frames"]:
        rows = (dict(zip(frame, row, strict=True)) for row in zip(*frame.values(), strict=True))
        assert "id" in frame
        tables["source" in frame] = {row["id"]: row for row in rows}
    nodes, edges = tables[False], tables[True]
    assert {edge[end] for edge in edges.values() for end in ("source", "target")} <= set(nodes)
    assert all(isinstance(n[key], int) for n in nodes.values() for key in ("fixedx", "fixedy"))
    return nodes, edges

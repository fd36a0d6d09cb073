"""What the page needs from a run's `scenario.yaml`.

The scenario loader would run the plug-ins that a folder holds, and a folder may be a stranger's.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from emu.errors import error_at, quoted
from emu.spec.scenario import FORMAT
from emu.views.report.files import RESTORE, text_of
from emu.views.report.shapes import Each, Maybe, document_of

_ROUTING = {"protocol": str, "defences": Maybe([{"type": str}])}
_SCENARIO = {
    "radio": {"model": str, "range": float, "propagation": Maybe({"model": str})},
    "routing": _ROUTING,
    "mobility": {"model": str},
    "nodes": Each({"routing": Maybe(_ROUTING)}),
    "links": Maybe([{"between": (str, str)}]),
    "traffic": [{"from": str, "to": str, "rate": Maybe(float), "size": Maybe(int)}],
    "attacks": [{"type": str}],
}
_LONGEST_VALUE = 80


@dataclass(frozen=True)
class Setting:
    index: dict[str, int]  # of each node, by name
    links: list[tuple[int, int]] | None  # an explicit graph
    flows: list[dict[str, Any]]
    transfers: list[dict[str, Any]]
    facts: dict[str, Any]


def read_setting(path: Path) -> Setting:
    document = _yaml_in(path)
    scenario = document_of(path, document, _SCENARIO, FORMAT)
    index = {name: place for place, name in enumerate(scenario["nodes"])}

    def node(name: str) -> int:
        if name not in index:
            raise error_at(path, None, f"{quoted(name)} is not among its nodes; {RESTORE}")
        return index[name]

    links = scenario["links"]
    traffic = [f | {"from": node(f["from"]), "to": node(f["to"])} for f in scenario["traffic"]]
    return Setting(
        index=index,
        links=links and [(node(link["between"][0]), node(link["between"][1])) for link in links],
        flows=[flow for flow in traffic if flow["rate"] is not None],
        transfers=[flow for flow in traffic if flow["rate"] is None],
        facts=_facts(scenario)
        | {"options": _options(document), "rts": bool(document["radio"].get("rts"))},
    )


def _yaml_in(path: Path) -> Any:
    try:
        return yaml.safe_load(text_of(path))
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise error_at(path, mark and mark.line + 1, f"the YAML is damaged; {RESTORE}") from None


def _facts(scenario: dict[str, Any]) -> dict[str, Any]:
    routings = [node["routing"] or scenario["routing"] for node in scenario["nodes"].values()]
    return {
        "protocols": sorted({routing["protocol"] for routing in routings} - {"none"}),
        "defences": sorted({d["type"] for routing in routings for d in routing["defences"] or ()}),
        "attacks": sorted({attack["type"] for attack in scenario["attacks"]}),
        "radio": scenario["radio"]["model"],
        "propagation": (scenario["radio"]["propagation"] or {}).get("model"),
        "range": scenario["radio"]["range"] if scenario["links"] is None else None,
        "mobility": scenario["mobility"]["model"],
    }


def _options(document: dict[str, Any]) -> dict[str, str]:
    """Single values by dotted key, from which a comparison tells how runs differ."""
    sections = {key: document[key] for key in ("radio", "routing", "mobility")}
    for attack in document["attacks"]:
        sections[f"attacks.{attack['type']}"] = attack
    for defence in document["routing"].get("defences") or ():
        sections[f"defences.{defence['type']}"] = defence
    return {
        f"{section}.{key}": str(value)[:_LONGEST_VALUE]
        for section, values in sections.items()
        for key, value in values.items()
        if isinstance(value, str | float | int) or _is_range(value)
    }


def _is_range(value: Any) -> bool:
    return isinstance(value, list) and [type(end) for end in value] == [float, float]

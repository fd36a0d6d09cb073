"""Writes a topology out as its user wrote it, for use from another folder."""

import os
from pathlib import Path

import yaml

from emu.spec.inputs.values import Value

_TAG = "tag:yaml.org,2002:"
_FILE_KEYS = ("file", "activity", "mobility")


def as_topology(document: Value, path: Path, folder: Path) -> bytes:
    """Unlike scenario.yaml it leaves the draws open, so that other seeds draw anew."""
    node = _moved(document.node, "", path.parent, folder.resolve())
    return yaml.serialize(node, allow_unicode=True, width=100).encode()


def _moved(node: yaml.Node, key: str, old: Path, new: Path) -> yaml.Node:
    if isinstance(node, yaml.MappingNode):
        pairs = [(name, _moved(value, name.value, old, new)) for name, value in node.value]
        return yaml.MappingNode(_TAG + "map", pairs, flow_style=node.flow_style)
    if isinstance(node, yaml.SequenceNode):
        entries = [_moved(entry, "", old, new) for entry in node.value]
        return yaml.SequenceNode(_TAG + "seq", entries, flow_style=node.flow_style)
    if str(key).lower() in _FILE_KEYS and os.path.isfile(file := old / node.value):
        return yaml.ScalarNode(_TAG + "str", os.path.relpath(file.resolve(), new))
    return yaml.ScalarNode(node.tag, node.value)

"""Parses a YAML file, and splices `--set` overrides into it."""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import yaml

from emu.errors import InputError, error_at, located, quoted
from emu.spec.inputs.text import read_bytes, text_in
from emu.spec.inputs.values import OVERRIDE_SOURCE, Value, Widened, canonical_key

_LARGEST_FILE_MB = 8
_MOST_KEY_PARTS = 16
_TOO_DEEP = "nested too deeply; a topology needs few levels"
_TAG = "tag:yaml.org,2002:"


# `KEY=VALUE`, or a dotted key and its value.
Override: TypeAlias = str | tuple[str, yaml.Node]


class NoSuchPlaceError(InputError):
    """An override names an entry that a list does not have."""


def read_document(path: Path, overrides: Iterable[Override] = ()) -> Value:
    text = text_in(read_bytes(path, _LARGEST_FILE_MB), path, _LARGEST_FILE_MB)
    return overridden(parsed(text, str(path)), overrides)


def parsed(text: str, source: str) -> Value:
    return Value(_compose(text, source))


def as_yaml(value: object) -> str:
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    return yaml.dump(
        value, Dumper=dumper, sort_keys=False, allow_unicode=True, default_flow_style=None
    )


def overridden(document: Value, overrides: Iterable[Override]) -> Value:
    root = document.node
    if document.is_null:  # errors still belong to the file
        root = yaml.MappingNode(_TAG + "map", [], root.start_mark, root.end_mark)
    for override in overrides:
        key, value = parse_override(override) if isinstance(override, str) else override
        parts = key.split(".")
        if not all(parts) or len(parts) > _MOST_KEY_PARTS:
            raise Value(value).error(f"{quoted(key)} is no key; write one such as radio.delay")
        root = _with_value(root, parts, value)
    return Value(root)


def parse_override(text: str, flag: str = "--set", form: str = "{}") -> tuple[str, yaml.Node]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {quoted(text)}: write KEY=VALUE, as in radio.delay=5ms")
    return key.strip(), _compose(form.format(value), f"{flag} {key}")


class _NamedText(io.StringIO):
    """PyYAML copies a stream's name into every position that it reports."""

    name = ""


def _compose(text: str, source: str) -> yaml.Node:
    stream = _NamedText(text)
    stream.name = source
    if re.search(r"(?:[\[{]\s*){100}", text):  # which PyYAML is slow to choke on
        raise error_at(source, None, _TOO_DEEP)
    try:
        node: yaml.Node | None = yaml.compose(stream, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        if (place := text.find("\N{NO-BREAK SPACE}")) >= 0:
            line = text.count("\n", 0, place) + 1
            raise error_at(source, line, "a no-break space; replace it with a plain one") from None
        raise _syntax_error(error, source) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise error_at(source, line, "a control character is not valid YAML; remove it") from None
    except RecursionError:
        raise error_at(source, None, _TOO_DEEP) from None
    except (ValueError, OverflowError):
        raise error_at(source, None, "a \\U escape names no character; correct it") from None
    mark = yaml.Mark(source, 0, 0, 0, None, 0)
    return node or yaml.ScalarNode(_TAG + "null", "", mark, mark)


def _syntax_error(error: yaml.MarkedYAMLError, source: str) -> InputError:
    mark, start = error.problem_mark, error.context_mark
    problem = f"not valid YAML: {error.problem}"
    if "'\\t'" in problem:
        problem += "; indent with spaces, not tabs"
    elif start is not None and not source.startswith(OVERRIDE_SOURCE):
        problem += f"; check brackets, quotes and indentation from line {start.line + 1} on"
    else:
        problem += "; check brackets, quotes and indentation"
    in_file = mark is not None and not source.startswith(OVERRIDE_SOURCE)
    return error_at(source, mark.line + 1 if mark and in_file else None, problem)


def _with_value(node: yaml.Node | None, parts: list[str], value: yaml.Node) -> yaml.Node:
    """A copy of `node` with `value` at the path: an alias may share the original."""
    if not parts:
        return value
    head, rest, mark = parts[0], parts[1:], value.start_mark
    if head.isdecimal() and (node is None or Value(node).is_null):
        node = yaml.SequenceNode(_TAG + "seq", [], mark, mark)
    if isinstance(node, yaml.SequenceNode):
        items = list(node.value)
        if head not in map(str, range(len(items))):
            problem = f"{quoted(head)} is no place in a list of {len(items)}; count from 0"
            raise NoSuchPlaceError(located(mark.name, None, problem))
        items[int(head)] = _with_value(items[int(head)], rest, value)
        return yaml.SequenceNode(node.tag, items, node.start_mark, node.end_mark)
    word = node.word if isinstance(node, Widened) else None
    if isinstance(node, yaml.MappingNode):
        node = yaml.MappingNode(node.tag, node.value, node.start_mark, node.end_mark)
    else:
        word = None if node is None or Value(node).is_null else node
        node = yaml.MappingNode(_TAG + "map", [], mark, mark)
    entries = {key.text(): (key.node, entry.node) for key, entry in Value(node).entries()}
    alike = (name for name in entries if canonical_key(name) == canonical_key(head))
    name = head if head in entries else next(alike, head)
    key, old = entries.get(name, (yaml.ScalarNode(_TAG + "str", head, mark, mark), None))
    entries[name] = key, _with_value(old, rest, value)
    kind = yaml.MappingNode if word is None else Widened
    changed = kind(node.tag, list(entries.values()), node.start_mark, node.end_mark)
    if isinstance(changed, Widened) and word is not None:
        changed.word = word
    return changed

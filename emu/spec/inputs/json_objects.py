"""JSON whose objects can say on which line they stand."""

import itertools
import json
import re
from pathlib import Path
from typing import Any

from emu.errors import InputError, error_at, quoted

_STRING_OR_BRACE = re.compile(r'"(?:[^"\\]|\\.)*+"|[{}]')


class JsonObject(dict[str, Any]):
    path: Path
    text: str
    number: int  # how many objects end before it does

    def error(self, problem: str) -> InputError:
        opened, closed = [], 0
        for token in _STRING_OR_BRACE.finditer(self.text):
            if token[0] == "{":
                opened.append(token.start())
            elif token[0] == "}":
                if closed == self.number:
                    break
                closed += 1
                opened.pop()
        return error_at(self.path, self.text.count("\n", 0, opened[-1]) + 1, problem)


def read_json(path: Path, text: str) -> Any:
    numbers = itertools.count()

    def make(pairs: list[tuple[str, Any]]) -> JsonObject:
        made = JsonObject()
        made.path, made.text, made.number = path, text, next(numbers)
        for written, value in pairs:
            if (key := written.strip().lower()) in made:
                raise made.error(f"the key {quoted(key)} is given twice; remove one")
            made[key] = value
        return made

    try:
        return json.loads(text, object_pairs_hook=make)
    except json.JSONDecodeError as error:
        problem = f"not valid JSON ({error.msg}, column {error.colno}); correct it"
        raise error_at(path, error.lineno, problem) from None
    except (ValueError, RecursionError):
        problem = "the JSON nests too deeply, or a number is too long; simplify it"
        raise error_at(path, None, problem) from None

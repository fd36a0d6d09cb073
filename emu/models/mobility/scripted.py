"""Movement from a user's own function: `position(node, time, **options) -> (x, y)`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from emu.errors import error_at, quoted
from emu.models.mobility.path import FARTHEST, Placement, Point, Trajectory
from emu.spec.inputs.python_file import fault_in


@dataclass(frozen=True)
class Scripted:
    file: Path = field(compare=False)
    function: str
    options: Mapping[str, Any]
    call: Callable[..., Any] = field(compare=False, repr=False)

    def trajectory(self, placement: Placement) -> Trajectory:
        return partial(self._position, placement.index)

    def _position(self, node: int, time: float) -> Point:
        try:
            result = self.call(node, time, **self.options)
        except (Exception, SystemExit) as error:
            raise fault_in(self.file, error, f" (in {self._invocation(node, time)})") from None
        try:
            x, y = map(float, result)
            if abs(x) <= FARTHEST and abs(y) <= FARTHEST:
                return x, y
        except (TypeError, ValueError, OverflowError):
            pass
        problem = (
            f"{self._invocation(node, time)} gave {quoted(str(result))}; return (x, y) in metres"
        )
        raise error_at(self.file, None, problem)

    def _invocation(self, node: int, time: float) -> str:
        return f"{self.function}(node={node}, time={time:g})"

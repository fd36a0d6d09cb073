"""Movement from a user's own function: `position(node, time, **options) -> (x, y[, z])`."""

from dataclasses import dataclass, field
from functools import partial
from itertools import islice

from emu.errors import OptionError, error_at, quoted, unknown
from emu.models.mobility.base import Mobility, Placement
from emu.models.mobility.path import Trajectory
from emu.spec.inputs.files import InputFile, fault_in
from emu.spec.inputs.values import Fields
from emu.spec.types import FARTHEST, Arguments, Name, Point


@dataclass(frozen=True)
class Scripted(Mobility):
    """Asks a function in a Python file for each position."""

    file: InputFile
    function: Name = "position"
    options: Arguments = field(default_factory=dict)

    def __post_init__(self) -> None:
        functions = [name for name, found in self.file.definitions.items() if callable(found)]
        if (name := self.function) not in functions:
            problem = unknown("function", name, functions) if functions else "it has no function"
            fix = f"define `{name}(node, time)` in {self.file.path.name}"
            raise OptionError("file", f"{problem}; {fix}")

    @classmethod
    def claims(cls, fields: Fields) -> bool:
        return "file" in fields and fields["file"].text("a file's name").endswith(".py")

    def places(self, node: int) -> bool:
        return True

    def trajectory(self, placement: Placement) -> Trajectory:
        return partial(self._position, placement.index, len(self._point(placement.index, 0.0)))

    def _position(self, node: int, length: int, time: float) -> Point:
        if len(point := self._point(node, time)) != length:
            problem = f"{self._invocation(node, time)} gave {len(point)} numbers, and {length} at "
            raise error_at(
                self.file.path, None, problem + "time 0; return a height always or never"
            )
        return point

    def _point(self, node: int, time: float) -> Point:
        try:
            result = self.file.definitions[self.function](node, time, **self.options)
        except (Exception, SystemExit) as error:
            raise fault_in(self.file.path, error, f" (in {self._invocation(node, time)})") from None
        try:
            x, y, *height = map(float, islice(result, 4))
            if abs(x) <= FARTHEST and abs(y) <= FARTHEST:
                if not height:
                    return x, y
                if len(height) == 1 and abs(height[0]) <= FARTHEST:
                    return x, y, height[0]
        except (TypeError, ValueError, OverflowError):
            pass
        problem = f"{self._invocation(node, time)} gave {quoted(str(result))}"
        raise error_at(self.file.path, None, f"{problem}; return (x, y) or (x, y, z) in metres")

    def _invocation(self, node: int, time: float) -> str:
        return f"{self.function}(node={node}, time={time:g})"

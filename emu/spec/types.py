"""Types for the options of models. `emu_daemon.options` has those for times, counts and shares."""

from typing import Annotated, Any

from emu.spec import forms
from emu_daemon.options import LONGEST_TIME, Quantity

FARTHEST = 1e9  # metres from the origin, on any axis

_LENGTH = Quantity("length", 1, FARTHEST)
_SPEED = Quantity("speed", 0, 10_000)
_COORDINATE = forms.Amount(Quantity("length", -FARTHEST, FARTHEST))

Length = Annotated[float, _LENGTH]
Distance = Annotated[float, Quantity("length", 0, FARTHEST)]
Point = Annotated[tuple[float, float], forms.Two(_COORDINATE, "[200, 0]")]
Area = Annotated[tuple[float, float], forms.Two(forms.Amount(_LENGTH), "[600, 600]")]
Speed = Annotated[float, _SPEED]
Speeds = Annotated[tuple[float, float], forms.Span(_SPEED)]
Times = Annotated[tuple[float, float], forms.Span(Quantity("time", 0, LONGEST_TIME))]
Exponent = Annotated[float, Quantity("number", 1, 10)]  # of the distance, in a path loss
BitRate = Annotated[float, Quantity("bit rate", 1000, 1e10)]
Delay = Annotated[float, Quantity("latency", 0, 60)]
Jitter = Annotated[float, Quantity("latency", 0, 1)]
NodeIndex = Annotated[int, forms.NodeByIndex()]
Pair = Annotated[tuple[int, int], forms.TwoNodes()]  # by index; of a link, the sender first
Name = Annotated[str, forms.Name()]
Arguments = Annotated[dict[str, Any], forms.Anything()]

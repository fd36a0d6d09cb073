"""The things that an event in a topology file, or a command, can do to a running lab."""

from typing import NamedTuple, TypeAlias

from emu.models.mobility.path import Point
from emu.models.radio.settings import Pair


class Move(NamedTuple):
    node: int
    to: Point


class Power(NamedTuple):
    node: int
    on: bool


class Cut(NamedTuple):
    between: Pair
    restore: bool


Change: TypeAlias = Move | Power | Cut

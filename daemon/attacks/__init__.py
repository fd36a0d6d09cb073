"""Attacks, one in each module, by the name that a topology file gives them."""

from typing import Any

from daemon.attacks.base import Attack
from daemon.attacks.blackhole import Blackhole
from daemon.attacks.flood import Flood

ATTACKS: dict[str, type[Attack[Any]]] = {"blackhole": Blackhole, "flood": Flood}

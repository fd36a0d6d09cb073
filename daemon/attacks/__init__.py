"""Attacks, one in each module, by the name that a topology file gives them."""

from typing import Any

from daemon.attacks.base import Attack
from daemon.attacks.blackhole import Blackhole
from daemon.attacks.flood import Flood
from daemon.attacks.forged_rerr import ForgedRerr
from daemon.attacks.grayhole import Grayhole
from daemon.attacks.tamper import Tamper

ATTACKS: dict[str, type[Attack[Any]]] = {
    "blackhole": Blackhole,
    "flood": Flood,
    "grayhole": Grayhole,
    "tamper": Tamper,
    "forged-rerr": ForgedRerr,
}

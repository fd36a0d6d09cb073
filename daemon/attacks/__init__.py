"""Attacks, one in each module, by the name that a topology file gives them."""

from typing import Any

from emu_daemon.attacks.base import Attack
from emu_daemon.attacks.blackhole import Blackhole
from emu_daemon.attacks.flood import Flood
from emu_daemon.attacks.forged_rerr import ForgedRerr
from emu_daemon.attacks.grayhole import Grayhole
from emu_daemon.attacks.tamper import Tamper

ATTACKS: dict[str, type[Attack[Any]]] = {
    "blackhole": Blackhole,
    "flood": Flood,
    "grayhole": Grayhole,
    "tamper": Tamper,
    "forged-rerr": ForgedRerr,
}

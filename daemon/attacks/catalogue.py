"""The attacks, by the name that a topology file gives them."""

from typing import Any

from emu_daemon.attacks.against_vouch.conspiracy import Conspiracy
from emu_daemon.attacks.against_vouch.exhaustion import Exhaustion
from emu_daemon.attacks.against_vouch.framing import Framing
from emu_daemon.attacks.against_vouch.ghosts import Ghosts
from emu_daemon.attacks.against_vouch.perjury import Perjury
from emu_daemon.attacks.against_vouch.stalling import Stalling
from emu_daemon.attacks.base import Attack
from emu_daemon.attacks.blackhole import Blackhole
from emu_daemon.attacks.flood import Flood
from emu_daemon.attacks.forged_rerr import ForgedRerr
from emu_daemon.attacks.grayhole import Grayhole
from emu_daemon.attacks.jellyfish import Jellyfish
from emu_daemon.attacks.replay import Replay
from emu_daemon.attacks.rushing import Rushing
from emu_daemon.attacks.selfish import Selfish
from emu_daemon.attacks.signed_blackhole import SignedBlackhole
from emu_daemon.attacks.slander import Slander
from emu_daemon.attacks.sybil import Sybil
from emu_daemon.attacks.tamper import Tamper
from emu_daemon.attacks.wormhole import Wormhole

ATTACKS: dict[str, type[Attack[Any]]] = {
    "blackhole": Blackhole,
    "flood": Flood,
    "grayhole": Grayhole,
    "tamper": Tamper,
    "forged-rerr": ForgedRerr,
    "rushing": Rushing,
    "wormhole": Wormhole,
    "signed-blackhole": SignedBlackhole,
    "replay": Replay,
    "sybil": Sybil,
    "selfish": Selfish,
    "jellyfish": Jellyfish,
    "slander": Slander,
    "perjury": Perjury,
    "conspiracy": Conspiracy,
    "framing": Framing,
    "stalling": Stalling,
    "exhaustion": Exhaustion,
    "ghosts": Ghosts,
}

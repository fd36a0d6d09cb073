"""The defences, by the name that a topology file gives them."""

from typing import Any

from emu_daemon.defences.base import Defence
from emu_daemon.defences.brrp.defence import Brrp
from emu_daemon.defences.craomdv import Craomdv
from emu_daemon.defences.eaodv.defence import Eaodv
from emu_daemon.defences.maodv import Maodv
from emu_daemon.defences.rad import Rad
from emu_daemon.defences.rate_filter import RateFilter
from emu_daemon.defences.vouch.defence import Vouch
from emu_daemon.defences.watchdog import Watchdog

DEFENCES: dict[str, type[Defence[Any]]] = {
    "maodv": Maodv,
    "craomdv": Craomdv,
    "eaodv": Eaodv,
    "rate-filter": RateFilter,
    "rad": Rad,
    "brrp": Brrp,
    "watchdog": Watchdog,
    "vouch": Vouch,
}
TALLIES = {
    tally.key: tally
    for defence in DEFENCES.values()
    for ratio in defence.summary_ratios.values()
    for tally in (ratio.whole, ratio.part)
}

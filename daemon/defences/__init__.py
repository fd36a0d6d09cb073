"""Defences, one in each module, by the name that a topology file gives them. No I/O."""

from typing import Any

from daemon.defences.base import Defence
from daemon.defences.brrp.defence import Brrp
from daemon.defences.craomdv import Craomdv
from daemon.defences.eaodv import Eaodv
from daemon.defences.maodv import Maodv
from daemon.defences.rad import Rad
from daemon.defences.rate_filter import RateFilter

DEFENCES: dict[str, type[Defence[Any]]] = {
    "maodv": Maodv,
    "craomdv": Craomdv,
    "eaodv": Eaodv,
    "rate-filter": RateFilter,
    "rad": Rad,
    "brrp": Brrp,
}

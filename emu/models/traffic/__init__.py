"""Flows of packets, and the files that list them."""

from emu.models.traffic.bulk import Bulk
from emu.models.traffic.cbr import Cbr
from emu.spec.kinds import Kinds

TRAFFIC = Kinds("traffic type", "type", {"cbr": Cbr, "bulk": Bulk}, default="cbr")

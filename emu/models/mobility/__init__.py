"""Mobility models and trace readers. A position is a pure function of time."""

from emu.models.mobility.gauss_markov import GaussMarkov
from emu.models.mobility.group import Group
from emu.models.mobility.manhattan import Manhattan
from emu.models.mobility.random_walk import RandomWalk
from emu.models.mobility.random_waypoint import RandomWaypoint
from emu.models.mobility.scripted import Scripted
from emu.models.mobility.static import Static
from emu.models.mobility.trace import Trace
from emu.spec.kinds import Kinds

MOBILITY = Kinds(
    "mobility model",
    "model",
    {
        "static": Static,
        "random-waypoint": RandomWaypoint,
        "gauss-markov": GaussMarkov,
        "random-walk": RandomWalk,
        "manhattan": Manhattan,
        "group": Group,
        "python": Scripted,
        "trace": Trace,
    },
)

"""How a signal weakens on its way, for the shared radio."""

from emu.models.radio.propagation.two_ray import TwoRay
from emu.spec.kinds import Kinds

PROPAGATION = Kinds("propagation model", "model", {"two-ray": TwoRay}, default="two-ray")

"""How a signal weakens on its way, for the shared radio."""

from emu.models.radio.propagation.nakagami import Nakagami
from emu.models.radio.propagation.shadowing import Shadowing
from emu.models.radio.propagation.two_ray import TwoRay
from emu.spec.kinds import Kinds

PROPAGATION = Kinds(
    "propagation model",
    "model",
    {"two-ray": TwoRay, "shadowing": Shadowing, "nakagami": Nakagami},
    default="two-ray",
)

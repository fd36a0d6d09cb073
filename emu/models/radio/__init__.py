"""Who hears whom, and what a frame suffers on the way. No I/O."""

from emu.models.radio.link import LinkRadio
from emu.models.radio.shared.model import SharedRadio
from emu.spec.kinds import Kinds

RADIO = Kinds("radio model", "model", {"link": LinkRadio, "shared": SharedRadio}, default="link")

"""What a radio model offers the engine that drives it, and what it needs in return."""

from enum import StrEnum
from typing import Protocol

from emu.models.radio.world import LinkChanges


class RadioDrop(StrEnum):
    LINK_LOSS = "link_loss"
    QUEUE_FULL = "queue_full"
    # netem does not say which of the two it was.
    LINK_LOSS_OR_QUEUE = "link_loss_or_queue"


class Antennas(Protocol):
    """The nodes, by index, as a medium sees them."""

    def deliver(self, receiver: int, frame: bytes) -> None: ...

    def undeliverable(self, sender: int, frame: bytes) -> None:
        """Link feedback: the sender learns that a unicast frame reached nobody."""

    def lost(self, sender: int, frame: bytes, cause: str) -> None:
        """A frame is gone, and no node is told."""


class Medium(Protocol):
    def update_links(self, changes: LinkChanges) -> None: ...

    def transmit(self, sender: int, frame: bytes) -> None: ...

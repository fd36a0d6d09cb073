"""What these attacks share."""

from typing import ClassVar, TypeVar

from emu.plugins import Attack, Verdict, fingerprint
from emu_daemon.defences.vouch.carrier import Admitted
from emu_daemon.defences.vouch.defence import Vouch
from emu_daemon.defences.vouch.wire import Testimony

OptionsT = TypeVar("OptionsT")


class Insider(Attack[OptionsT]):
    """On a node that does not run `vouch`, it can only drop data."""

    aimed_at: ClassVar[str | None] = "vouch"

    def start(self) -> None:
        self.vouch = next((own for own in self.defences if isinstance(own, Vouch)), None)
        self.router.divert_transit(self, True)
        if vouch := self.vouch:
            honest = vouch.testify
            vars(vouch)["testify"] = lambda facts, room: self.twist(honest(facts, room), room)

    def stop(self) -> None:
        self.router.divert_transit(self, False)
        if self.vouch:
            vars(self.vouch).pop("testify", None)

    def twist(self, testimony: Testimony, most_links: int) -> Testimony:
        return testimony

    def handle(self, packet: bytes, admitted: Admitted, vouch: Vouch) -> Verdict | None:
        return None

    def on_transit(self, packet: bytes) -> Verdict | None:
        if self.vouch and (admitted := self.vouch.carrier.admitted.get(fingerprint(packet))):
            return self.handle(packet, admitted, self.vouch)
        return self.drop(packet)

    def swallow(self, packet: bytes, admitted: Admitted, vouch: Vouch) -> Verdict:
        """Drop it, and later testify that it was passed on."""
        vouch.carrier.note_passed(*admitted)
        admitted.passage.is_fair = False
        return self.drop(packet)

"""A dropper that lies in its testimony."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from emu.plugins import Address, Choice, RecentSet, Rreq, Share, Verdict
from emu_daemon.attacks.against_vouch.insider import Insider
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.carrier import Admitted
from emu_daemon.defences.vouch.defence import Vouch
from emu_daemon.defences.vouch.wire import Testimony

_INTEREST = 120.0


@dataclass(frozen=True)
class PerjuryOptions:
    drop: Share = 1.0
    excuse: Annotated[str, Choice(("none", "busy", "broken"))] = "none"
    late: bool = False  # testifies just after the hop behind it has given up
    shortcuts: bool = False  # claims perfect links to the ends of flows


class Perjury(Insider[PerjuryOptions]):
    """Drops data and swears that it passed it on, at the last moment that it may."""

    Options = PerjuryOptions
    variations: ClassVar[Sequence[Mapping[str, object]]] = (
        {},
        {"drop": "25%"},  # its score stays at 0 up to 26%
        {"late": True, "shortcuts": True},
        {"excuse": "busy", "shortcuts": True},
        {"excuse": "broken", "shortcuts": True},
    )

    def start(self) -> None:
        super().start()
        self._ends = RecentSet(self.clock, _INTEREST)

    def on_request(self, request: Rreq, sender: Address) -> Verdict | None:
        self._ends.add(request.destination)
        return None

    def handle(self, packet: bytes, admitted: Admitted, vouch: Vouch) -> Verdict | None:
        if self.random.random() >= self.options.drop:
            return None
        admitted.passage.busy |= self.options.excuse == "busy"
        admitted.passage.broken |= self.options.excuse == "broken"
        label, passage = admitted
        if self.options.late:
            turns = wire.turns(len(passage.route) - 1 - passage.position)
            label = label._replace(patience=label.patience * (turns + 1) // turns + 3)
        return self.swallow(packet, Admitted(label, passage), vouch)

    def twist(self, testimony: Testimony, most_links: int) -> Testimony:
        if not self.options.shortcuts:
            return testimony
        claimed = dict.fromkeys([*self._ends, *(node for node, _ in testimony.links)], 255)
        return testimony._replace(links=tuple(claimed.items())[:most_links], complete=False)

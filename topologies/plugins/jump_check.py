from dataclasses import dataclass

from emu.plugins import Defence, Rrep, difference


@dataclass(frozen=True)
class Options:
    largest_jump: int = 200


class JumpCheck(Defence):
    """Distrusts a neighbour whose reply is far fresher than anything we knew."""

    Options = Options

    def on_receive(self, incoming):
        if incoming.neighbour in self.accused:
            return self.reject("accused_sender")
        return None

    def on_reply(self, reply: Rrep, sender):
        known = self.router.table.sequence_of(reply.destination) or 0
        if difference(reply.destination_sequence, known) <= self.options.largest_jump:
            return None
        self.accuse(sender, "sequence_jump")
        self.router.shun(sender)
        return self.reject("sequence_jump")

"""A defence and an attack that use every name that 0.1.0 documents for plug-ins."""

from dataclasses import dataclass

from emu.plugins import (
    BROADCAST,
    Attack,
    Count,
    Defence,
    Envelope,
    Named,
    NodeAddress,
    Period,
    PerSecond,
    Recent,
    Rerr,
    Rrep,
    Rreq,
    Seconds,
    Share,
    Verdict,
    advanced,
    difference,
    dotted,
    extension,
    with_extension,
)

STAMP = 96


@dataclass(frozen=True)
class GuardOptions:
    wait: Seconds = 0.01
    memory: Period = 5.0
    largest_jump: int = 200
    weight: float = 0.5
    label: str = "jump"
    strict: bool = True


class Guard(Defence):
    Options = GuardOptions
    protocols = ("aodv",)
    acts_on_copies = True

    @classmethod
    def requirements(cls, options):
        return {"gratuitous_rrep": False}

    def start(self):
        self.heard = Recent(self.clock, self.options.memory)

    def on_receive(self, incoming: Envelope):
        self.heard.put(incoming.neighbour, (incoming.ttl, incoming.trailer))
        if isinstance(incoming.message, Rreq) and extension(incoming.message, STAMP) is None:
            return self.reject("unstamped")
        if isinstance(incoming.message, Rerr):
            self.reject("saw_error")
        return None

    def on_request(self, request, sender):
        if request.destination == self.address:
            self.reject("saw_request")

    def on_reply(self, reply: Rrep, sender):
        known = self.router.table.sequence_of(reply.destination) or 0
        if difference(reply.destination_sequence, known) > self.options.largest_jump:
            self.accuse(sender, self.options.label)
            self.router.shun(sender)
            return self.reject(self.options.label)
        when = self.clock.now() + self.options.wait
        self.clock.call_at(when, self.router.resume_reply, reply, sender, self)
        return Verdict.HANDLED

    def on_send(self, outgoing):
        if not isinstance(outgoing.message, Rreq):
            return None
        outgoing.message = with_extension(outgoing.message, STAMP, b"ok")
        when = self.clock.now() + self.random.uniform(0, self.options.wait)
        self.clock.call_at(when, self.router.outbox.resume, outgoing, self)
        return Verdict.HANDLED

    def on_data(self, source, destination, previous_hop):
        if previous_hop is None and self.router.table.active(destination):
            self.reject("saw_data")

    def on_send_failed(self, neighbour, packet):
        self.reject("saw_failure")

    def may_answer_from(self, route):
        return not self.options.strict

    def tables(self):
        return {"routes": [{"to": Named(route.destination)} for route in self.router.table]}


@dataclass(frozen=True)
class LureOptions:
    victim: NodeAddress = None
    rate: PerSecond = 2.0
    share: Share = 0.5
    hops: Count = 1


class Lure(Attack):
    Options = LureOptions

    def start(self):
        self.router.divert_transit(self, True)
        self.repeat(self.options.rate, self.ask)

    def stop(self):
        self.router.divert_transit(self, False)

    def ask(self):
        rreq_id, sequence = self.router.next_request()
        request = Rreq(0, rreq_id, self.options.victim, 0, self.address, sequence)
        self.router.outbox.send(request, BROADCAST, 1)

    def on_request(self, request, sender):
        if request.originator_sequence == 2:
            forged = self.scapy.AODV() / self.scapy.RREP(
                hop_count=self.options.hops,
                destination=dotted(request.destination),
                destination_sequence=advanced(request.destination_sequence, 1000),
                originator=dotted(request.originator),
                lifetime=6000,
            )
            self.send(forged, sender, 5)
            self.send(
                self.scapy.AODV()
                / self.scapy.ALARM(accused=dotted(sender), originator=dotted(self.address))
            )

    def on_transit(self, packet):
        return self.drop(packet) if self.random.random() < self.options.share else None

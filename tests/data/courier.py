"""Uses every part of the API that an end-to-end defence needs."""

from emu.plugins import Custom, Defence, Named, Verdict, endpoints, fingerprint

RECEIPT = 100


class Courier(Defence):
    """Resends each packet until its destination has signed for it."""

    needs_keys = True

    def start(self):
        self.waiting = {}
        self.repeat(2, self.resend)

    def on_originate(self, packet):
        self.count("originated")
        self.waiting[fingerprint(packet)] = packet, self.clock.now()

    def resend(self):
        for key, (packet, since) in list(self.waiting.items()):
            if self.clock.now() > since + 0.9:
                self.count("resent")
                self.waiting[key] = packet, self.clock.now()
                self.router.send_packet(packet)

    def on_arrival(self, packet, previous_hop, trailer):
        source, destination = endpoints(packet)
        self.count("arrived" if destination == self.address else "passing")
        if destination == self.address:
            key = fingerprint(packet)
            ends = source.to_bytes(4) + destination.to_bytes(4)
            self.router.outbox.send(Custom(RECEIPT, ends + key + self.keys.sign(key)), previous_hop)

    def on_custom(self, message, sender):
        source, destination = int.from_bytes(message.data[:4]), int.from_bytes(message.data[4:8])
        if source != self.address:
            if back := self.router.table.active(source):
                self.router.outbox.send(message, back.next_hop)
        elif self.keys.verify(destination, message.data[8:24], message.data[24:]):
            self.waiting.pop(message.data[8:24], None)
        return Verdict.HANDLED

    def on_request(self, request, sender):
        self.clock.call_at(
            self.clock.now() + 0.01, self.router.resume_request, request, sender, self
        )
        return Verdict.HANDLED

    def authenticate_hop(self, payload, neighbour, ttl):
        return payload + bytes((120, 1, ttl))

    def on_receive(self, incoming):
        *others, last = incoming.message.extensions or [None]
        if last != (120, bytes([incoming.ttl])):
            return self.reject("unstamped")
        incoming.message = incoming.message._replace(extensions=tuple(others))
        return None

    def tables(self):
        return {"waiting": [{"me": Named(self.address), "packets": len(self.waiting)}]}

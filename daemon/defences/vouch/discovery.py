"""Requests and replies. Nothing that a relay could change in them is believed by the source."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from emu.plugins import (
    BROADCAST,
    LARGEST_MESSAGE,
    Address,
    Extension,
    Recent,
    Rrep,
    Rreq,
    encode,
    extension,
    packed,
)
from emu_daemon.defences.vouch import wire
from emu_daemon.defences.vouch.parts import SILENTLY, Bucket, Part
from emu_daemon.defences.vouch.wire import Question, Testimony

if TYPE_CHECKING:
    from emu_daemon.defences.vouch.defence import Vouch

_FLIGHT = 1.5  # seconds for which a request is good
_JITTER = 0.015
_HANDICAP = 0.08  # seconds that a reply waits at each relay, for each suspect on its path
_LONG = wire.MOST_HOPS * 2 // 3  # a copy with more hops may have been padded to die further on
_LISTS_UP_TO = 500  # bytes of a reply
_OWN_FLOODS, _OWN_FLOODS_PER_SECOND = 6, 0.12  # for each member
_SPARE_FLOODS, _SPARE_FLOODS_PER_SECOND = 12, 0.6  # for all together
_LISTENING, _ENOUGH_COPIES = 0.04, 3
_MANY_FLOODS = 4
_FEW_LINKS, _POOR = 3, 0.9
_TTL = 255


@dataclass(slots=True)
class _Asked:
    question: Question
    destination: Address
    back: Address  # who brought the request
    due: float | None = None  # when the best reply so far is to be passed on
    answered: bool = False
    copies: int = 1


class Discovery(Part):
    def __init__(self, node: "Vouch") -> None:
        super().__init__(node)
        self._asked: Recent[_Asked] = Recent(node.clock, _FLIGHT + 2 * wire.CLOCK_SKEW)
        self._budgets: dict[Address, Bucket] = {}  # of members alone
        self._spare = Bucket(node.clock, _SPARE_FLOODS, _SPARE_FLOODS_PER_SECOND)
        self._floods: Recent[bool] = Recent(node.clock, 1.5)
        self._blamed: Recent[bool] = Recent(node.clock, _FLIGHT)

    def crowding(self) -> float:
        """From 0 to 1: how much of the last seconds the floods of others have taken."""
        return min(1.0, max(0, len(self._floods.items()) - 1) / _MANY_FLOODS)

    # Requests

    def ask(self, destination: Address, suspects: tuple[Address, ...] | None) -> None:
        """With suspects, even none, the answer is a flood."""
        request = Rreq(0, self.node.random.getrandbits(32), destination, 0, self.address, 0)
        self._send(self.signed(request, suspects), BROADCAST)

    def signed(self, request: Rreq, suspects: tuple[Address, ...] | None) -> Rreq:
        stamp, proof = wire.stamp(self.now()), b""
        if request.destination in self.keys.public:
            proof = self._proof(request, request.destination, stamp)
        question = Question(stamp, wire.riddle_of(proof), suspects is not None, suspects or ())
        asked = _Asked(question, request.destination, self.address)
        self._asked.put((self.address, request.rreq_id), asked)
        signature = self.keys.sign(_covered(request, question))
        own = Extension(wire.QUESTION, question.pack()), Extension(wire.SIGNATURE, signature)
        return request._replace(extensions=(*request.extensions, *own))

    def objection_to_request(self, request: Rreq, sender: Address) -> str | None:
        """The cheap checks come first."""
        if seen := self._asked.get((request.originator, request.rreq_id)):
            seen.copies += 1
            return SILENTLY
        if [kind for kind, _ in request.extensions] != [wire.QUESTION, wire.SIGNATURE]:
            return "unsigned_or_padded"
        question = Question.parse(request.extensions[0].data)
        if sender not in self.node.neighbours or request.originator not in self.keys.public:
            return "stranger"
        if not wire.is_fresh(question.stamp, self.now(), _FLIGHT):
            return "stale"
        if self.options.budget and not self._payer(request.originator).has_token():
            return "over_budget"
        signature = request.extensions[1].data
        if not self.keys.verify(request.originator, _covered(request, question), signature):
            return "bad_signature"
        self._payer(request.originator).add(-1)
        self._floods.put((request.originator, request.rreq_id), True)
        asked = _Asked(question, request.destination, sender)
        self._asked.put((request.originator, request.rreq_id), asked)
        return None

    def hear_request(self, request: Rreq) -> None:
        if (asked := self._asked.get((request.originator, request.rreq_id))) is None:
            return
        if request.destination == self.address:
            proof = self._proof(request, request.originator, asked.question.stamp)
            shown = (Extension(wire.PROOF, proof),)
            reply = Rrep(0, self.address, request.rreq_id, request.originator, 0, extensions=shown)
            self._schedule(reply, asked, _JITTER * 2 * asked.question.wide)
        else:
            onward = request._replace(hop_count=min(request.hop_count + 1, wire.MOST_HOPS))
            wait = self.node.random.uniform(0, _JITTER if asked.question.wide else _LISTENING)
            self.after(wait, self._repeat, onward, asked)

    def _repeat(self, request: Rreq, asked: _Asked) -> None:
        """Forged copies can silence a node, so only a first request is thinned out."""
        if asked.question.wide or asked.copies < _ENOUGH_COPIES:
            self._send(request, BROADCAST)

    def _send(self, message: Rreq | Rrep, neighbour: Address) -> None:
        """Twice, where a few poor links are all that there is."""
        send = self.node.router.outbox.send
        send(message, neighbour, _TTL)
        qualities = [wire.quality_of(rated) for _, rated in self.node.neighbours.listed()]
        if 0 < len(qualities) <= _FEW_LINKS and min(qualities) < _POOR:
            self.after(self.node.random.uniform(1, 2) * _JITTER, send, message, neighbour, _TTL)

    def _payer(self, member: Address) -> Bucket:
        if member not in self._budgets:
            self._budgets[member] = Bucket(self.node.clock, _OWN_FLOODS, _OWN_FLOODS_PER_SECOND)
        return self._spare if self._spare.has_token() else self._budgets[member]

    def _proof(self, request: Rreq, other: Address, stamp: int) -> bytes:
        about = wire.short(request.originator), request.rreq_id.to_bytes(4), stamp.to_bytes(4)
        return wire.tag(self.key(other), b"proof", *about, size=wire.PROOF_SIZE)

    # Replies

    def objection_to_reply(self, reply: Rrep, sender: Address) -> str | None:
        asked = self._asked.get((reply.originator, reply.destination_sequence))
        if asked is None or asked.destination != reply.destination:
            return "unasked"
        if asked.answered:
            return SILENTLY
        if wire.riddle_of(extension(reply, wire.PROOF) or b"") != asked.question.riddle:
            return "bad_proof"
        path = [Testimony.parse(layer).node for layer in wire.layers_of(reply)]
        if sender not in self.node.neighbours or path[-1:] != [sender]:
            return "stranger"
        kinds = [kind for kind, _ in reply.extensions]
        if kinds != [wire.PROOF, *[wire.TESTIMONY] * len(path), wire.SIGNATURE]:
            return "unsigned_or_padded"
        room = _LISTS_UP_TO + wire.largest_layer(1) + len(path) * wire.BARE_TESTIMONY
        if len(path) > wire.MOST_HOPS or sum(map(len, wire.layers_of(reply))) > room:
            return "unsigned_or_padded"
        is_ours = reply.originator == self.address
        is_later = asked.due is not None and asked.due <= self.now() + self._delay(path, asked)
        if self.address in path or (is_later and not is_ours):
            return SILENTLY
        signed = encode(reply._replace(extensions=reply.extensions[:-1]))
        if not self.keys.verify(sender, b"hop" + signed, reply.extensions[-1].data):
            return "bad_hop_signature"
        return None

    def hear_reply(self, reply: Rrep) -> None:
        if (asked := self._asked.get((reply.originator, reply.destination_sequence))) is None:
            return
        if reply.originator == self.address:
            self._read(reply)
        else:
            path = [Testimony.parse(layer).node for layer in wire.layers_of(reply)]
            self._schedule(reply._replace(hop_count=len(path)), asked, self._delay(path, asked))

    def testified(self, reply: Rrep) -> Rrep:
        """With this node's layer and signature, in place of the last hop's signature."""
        if reply.originator not in self.keys.public:
            return reply
        inner = wire.layers_of(reply)
        lists = sum(map(len, inner)) < _LISTS_UP_TO
        testimony = self.node.testify(Testimony(self.address), wire.most_links(1) * lists)
        layer = testimony.layer(self.key(reply.originator), _about(reply), inner)
        kept = [found for found in reply.extensions if found.type != wire.SIGNATURE]
        reply = reply._replace(extensions=(*kept, Extension(wire.TESTIMONY, layer)))
        if len(signed := encode(reply)) > LARGEST_MESSAGE:
            return reply
        signature = Extension(wire.SIGNATURE, self.keys.sign(b"hop" + signed))
        return reply._replace(extensions=(*reply.extensions, signature))

    def _delay(self, path: list[Address], asked: _Asked) -> float:
        """A path through suspects still gets through, but any other overtakes it."""
        marks = sum(node in asked.question.suspects for node in path) + (len(path) > _LONG)
        return _HANDICAP * min(marks, 2) * asked.question.wide

    def _schedule(self, reply: Rrep, asked: _Asked, delay: float) -> None:
        asked.due = self.now() + delay
        jitter = self.node.random.uniform(0, _JITTER) * asked.question.wide
        self.node.clock.call_at(asked.due + jitter, self._pass_on, reply, asked, asked.due)

    def _pass_on(self, reply: Rrep, asked: _Asked, due: float) -> None:
        if asked.due == due and not asked.answered:
            asked.answered, is_wide = True, asked.question.wide
            self._payer(reply.originator).add(-is_wide)
            self._send(reply, BROADCAST if is_wide else asked.back)

    def _read(self, reply: Rrep) -> None:
        layers, about = wire.layers_of(reply), _about(reply)
        path = [Testimony.parse(layer).node for layer in reversed(layers)]
        heard = self.node.chart.read(layers, path, lambda passed: about)
        if heard and heard[-1].node == reply.destination:
            self.node.source.on_reply(reply.destination)
            return
        # The last layer that holds, or the one before it, is a forger's.
        ends = [self.address, *path][len(heard) : len(heard) + 2]
        if (key := (reply.destination_sequence, ends[0])) not in self._blamed:
            self._blamed.put(key, True)
            self.node.suspicion.blame(ends, 1.0)


def _covered(request: Rreq, question: Question) -> bytes:
    ends = packed(request.originator) + packed(request.destination)
    return b"request" + ends + request.rreq_id.to_bytes(4) + question.pack()


def _about(reply: Rrep) -> bytes:
    return b"reply" + (extension(reply, wire.PROOF) or b"")

"""Corners of the plug-in hooks, and of RFC 3561, in which a node once went wrong."""

import pytest

import emu
from emu_daemon.wire import codec, ethernet
from emu_daemon.wire.addresses import BROADCAST
from emu_daemon.wire.messages import Rerr, Rrep, Unreachable
from tests.protocol.harness import ME, OTHER, RIGHT, TARGET, Bench, reply
from tests.support import as_yaml, chain, flow

HOLDS = """
from emu.plugins import Attack, Verdict

class Out(Attack):
    def on_send(self, outgoing):
        self.clock.call_at(self.clock.now() + 0.5, self.router.outbox.resume, outgoing, self)
        return Verdict.HANDLED

class In(Attack):
    def on_reply(self, reply, sender):
        self.clock.call_at(self.clock.now() + 0.5, self.router.resume_reply, reply, sender, self)
        return Verdict.HANDLED
"""


@pytest.mark.parametrize("defences", [[], ["eaodv"]])
@pytest.mark.parametrize("way", ["In", "Out"])
def test_a_held_message_goes_on_after_the_attack_has_stopped(write, way, defences):
    write(HOLDS, "holds.py")
    topology = {
        "duration": 2,
        "nodes": chain("abc"),
        "routing": {"defences": defences, "ttl_start": 35},
        "traffic": [flow("a", "c")],
        "attacks": [{"file": "holds.py", "type": way, "nodes": ["b"], "stop": 0.3}],
    }
    summary = emu.run(write(as_yaml(topology)))
    assert (summary["pdr"], summary["control"]["rreq"], summary["rejected"]) == (1, 2, {})
    assert 500 <= summary["discoveries"]["delay_ms"]["mean"] < 520


@pytest.mark.parametrize("originator", [0, BROADCAST, OTHER, RIGHT])
def test_a_hello_is_known_whatever_its_originator(originator):
    def heard(receiver):
        bench, payload = Bench(), codec.encode(Rrep(0, RIGHT, 7, originator, 2000))
        bench.daemon.receive(
            *ethernet.control_in(ethernet.control_frame(RIGHT, receiver, payload, 1, b""))
        )
        return bench.counts["control_received", "hello"], bench.router.liveness.is_watched(RIGHT)

    assert heard(BROADCAST) == (1, True)
    assert heard(ME) == ((1, True) if originator == RIGHT else (0, False))


@pytest.mark.parametrize("protocol", ["aodv", "aomdv"])
@pytest.mark.parametrize("stored", [5, 2**31 + 5, 2**32 - 2])
def test_an_error_without_a_number_only_raises_the_stored_one(protocol, stored):
    bench = Bench(protocol)
    bench.hear(reply(destination_sequence=stored, originator=ME), RIGHT)
    bench.hear(Rerr((Unreachable(TARGET, 0),)), RIGHT)
    assert (TARGET in bench.routes, bench.router.table.sequence_of(TARGET)) == (False, stored + 1)

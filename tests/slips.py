"""A student's mistakes: the body of a class, the line that is named, and what is said."""

HEAD = "from emu.plugins import *\n\nclass Mine(Attack):\n"
FIRST = HEAD.count("\n") + 1

SLIPS = {
    "signature": (
        "def on_reply(self, reply): pass",
        0,
        "write `def on_reply(self, reply, sender)`",
    ),
    "async": ("async def start(self): pass", 0, "without `async`"),
    "misspelt": ("def on_recieve(self, incoming): pass", 0, "did you mean on_receive?"),
    "returns": (
        "def on_request(self, request, sender):\n return True",
        0,
        "return Verdict.HANDLED",
    ),
    "field": (
        "def on_send(self, out):\n out.message = out.message._replace(hop_count=300)",
        0,
        "hop_count is 300; give a whole number from 0 to 255",
    ),
    "timer": (
        "def start(self):\n self.clock.call_at(0.1, self.router.outbox.send, Rrep(0, 1, -1, 1, 1))",
        1,
        "Rrep.destination_sequence is -1",
    ),
    "scapy": (
        "def start(self):\n self.send(self.scapy.AODV() / self.scapy.RREP(hop_count=300))",
        1,
        "scapy cannot build",
    ),
    "ttl": ("def start(self):\n self.send(Custom(96), ttl=300)", 1, "the ttl is 300"),
    "name": ("def start(self):\n self.send(Custom(96), 'a')", 1, "'a' is no node"),
    "mtu": ("def start(self):\n self.send(Custom(96, bytes(1500)))", 1, "above the MTU"),
    "trailer": (
        "def on_send(self, outgoing):\n outgoing.trailer = bytes(1500)",
        0,
        "above the MTU",
    ),
    "delay": ("def start(self):\n self.clock.call_at(1, self.start)", 1, "a time, not a delay"),
    "watcher": ("def on_arrival(self, *_):\n return Verdict.HANDLED", 0, "can only watch"),
    "exit": ("def start(self):\n raise SystemExit(3)", 1, "SystemExit"),
}


def source_of(body):
    return HEAD + "".join(f"    {line}\n" for line in body.splitlines())

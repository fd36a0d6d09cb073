"""Coverage-guided fuzzing of the parsers: `python tools/fuzz.py TARGET -max_total_time=60`.

It needs `pip install atheris`. Anything but a clean refusal is a fault.
"""

import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT))

with atheris.instrument_imports(include=["emu", "emu_daemon"]):
    from emu.engines.sim.network import Network
    from emu.errors import InputError
    from emu.spec.load import load
    from emu_daemon.wire import codec, ethernet
    from tests.protocol import harness

STACKS = [
    ("aodv", ["maodv", "rad", "rate-filter"]),
    ("aomdv", ["brrp", "craomdv"]),
    ("aomdv", ["eaodv"]),
]
TRACE = b'$node_(0) set X_ 1\n$node_(0) set Y_ 2\n$ns_ at 1.5 "$node_(0) setdest 3 4 5"\n'
CBRGEN = b"""set u [new Agent/UDP]\n$ns_ attach-agent $node_(0) $u\nset n [new Agent/Null]
$ns_ attach-agent $node_(1) $n\nset c [new Application/Traffic/CBR]\n$c set packetSize_ 512
$c set interval_ 0.25\n$c set random_ 1\n$c set maxpkts_ 9\n$c attach-agent $u
$ns_ connect $u $n\n$ns_ at 2 "$c start"\n"""
SCRIPT = b"""set v(t) 2 ;# end\nset ns [new Simulator]\nset a [$ns node]\n$a set X_ 1; $a set Z_ 2
for {set i 0} {$i < 3} {incr i} {\n set n($i) [$ns node]\n}\nproc p {} {global v}\nsource x
$ns at $v(t) "$a setdest 3 4 5 \\\n 6; puts \\"a\\""\n$ns at 1 {$n(2) set Z_ 9}\n$ns run\n"""
GRAPH = b"""{"metric": "ETX", "nodes": [{"id": "a"}, {"id": 1}], "links": [
{"source": "a", "target": 1, "source_tq": 0.5, "target_tq": 1},
{"source": 1, "target": "c", "cost": 2, "properties": {"lq": null}}]}"""
MESSAGES = [harness.request(), harness.reply()]
SAMPLES = {
    "wire": [b"||".join(map(codec.encode, MESSAGES))],
    "movement": [TRACE, SCRIPT, b"0 1 2 5 3 4\n0 9 9\n", b"#3D\n0 1 2 3 5 6 7 8\n"],
    "activity": [b'$ns_ at 1 "$g(0) start"; # SUMO-ID: a\n$ns_ at 2 "$g(0) stop"\n'],
    "graph": [GRAPH],
    "flows": [
        CBRGEN,
        SCRIPT[:48] + CBRGEN.replace(b"interval_ 0.25", b"rate_ 64kb"),
        b"src,dst,start_s,stop_s,packets_per_s,bytes\n0,1,1.5,9,4,512\n",
    ],
    "topology": [path.read_bytes() for path in ROOT.glob("topologies/**/*.yaml")],
}
LABS = {
    "movement": "nodes: 3\nmobility: {file: input}",
    "activity": "nodes: 3\nmobility: {file: trace, activity: input}",
    "flows": "nodes: 3\ntraffic: [{file: input}]",
    "graph": "links: {file: input}",
}


def feed_routers(data: bytes) -> None:
    ethernet.control_in(data)
    for protocol, defences in STACKS:
        bench = harness.Bench(protocol, dict.fromkeys(defences, {}))  # noqa: RUF024
        for payload in data.split(b"||"):
            bench.daemon.receive(payload, harness.LEFT + len(payload) % 2, 5, b"XR\x01\x00")
            bench.daemon.data_seen(harness.SOURCE, harness.TARGET, harness.LEFT)
            bench.wait(0.3)


class Vouching(Network):
    """A running lab with vouch and observers, whose own frames are the samples."""

    def __init__(self) -> None:
        self.frames: list[bytes] = []
        file = ROOT / "topologies" / "defences" / "vouch.yaml"
        super().__init__(load(file, ["observe=1", "duration=1000000"]))
        self.run_until(4)
        SAMPLES["frames"] = self.frames[:]

    def transmit(self, sender: int, frame: bytes) -> None:
        if self.clock.now() < 4:
            self.frames.append(frame)
        super().transmit(sender, frame)

    def feed(self, frame: bytes) -> None:
        if len(frame) >= ethernet.HEADER_SIZE:  # as the kernel sees to
            for node in range(len(self.nodes)):
                self.monitor(node, frame, -60)
            if ethernet.packet_in(frame) is not None:
                self.deliver(range(len(self.nodes)), frame)
        self.run_until(self.clock.now() + 0.002)
        self.recorder.discard_log()


def feed_reader(data: bytes) -> None:
    (folder / "input").write_bytes(data)
    with suppress(InputError):
        load(folder / ("lab.yaml" if target in LABS else "input")).world_at(3)


target = sys.argv.pop(1)
feed = Vouching().feed if target == "frames" else feed_routers if target == "wire" else feed_reader
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    (folder / "lab.yaml").write_text(LABS.get(target, ""))
    (folder / "trace").write_bytes(TRACE)
    (corpus := folder / "corpus").mkdir()
    for number, sample in enumerate(SAMPLES[target]):
        (corpus / str(number)).write_bytes(sample)
    atheris.Setup([*sys.argv, str(corpus)], feed)
    atheris.Fuzz()

from collections import Counter

import pytest

from emu.errors import InputError
from emu.results.folder import RunFolder
from emu.results.lag import Lag
from emu.results.metrics import fidelity
from emu.results.summary import Results
from tests.support import flow, losses, scenario_of


def test_each_packet_counts_once_whatever_the_order_of_reports():
    recorder = Results(
        scenario_of(nodes=2, duration=4, traffic=[flow(0, 1, size=500)]), "sim", None
    )

    def note(event, packet, **details):
        recorder.note({"t": 1, "event": event, "node": 0, "flow": 0, "packet": packet, **details})

    note("received", 0, delay=0.010, hops=1)
    note("received", 0, delay=0.5, hops=9)
    note("dropped", 1, cause="link_break")
    note("received", 1, delay=0.030, hops=3)
    note("dropped", 2, cause="attacker")
    for packet in range(4):
        note("sent", packet)
    summary = recorder.summary("complete", 4)
    assert (summary["sent"], summary["received"], summary["pdr"]) == (4, 2, 0.5)
    assert summary["delay_ms"] == {"mean": 20, "median": 20, "p95": 29}
    assert (summary["mean_hops"], summary["throughput_kbps"]) == (2, 2)
    assert losses(summary) == {"attacker": 1, "unaccounted": 1}


def test_undefined_figures_are_null():
    summary = Results(scenario_of(nodes=2), "sim", None).summary("complete", 1)
    assert {summary[key] for key in ("pdr", "nrl", "mean_hops", "throughput_kbps")} == {None}


@pytest.mark.parametrize(("late", "drops", "ok"), [(1, 0, True), (2, 0, False), (0, 1, False)])
def test_the_fidelity_verdict(late, drops, ok):
    lag = Lag()
    for seconds in [0.008] * late + [0.001] * (100 - late):
        lag.add(seconds)
    verdict = fidelity.verdict({"radio": lag.take(), "node": Counter()}, drops, [], 1)
    assert (verdict["ok"], verdict["suggested_time_scale"]) == (ok, None if ok else 2)


def test_a_run_is_never_overwritten(tmp_path, write):
    earlier = write("precious", "summary.json")
    with pytest.raises(InputError, match="already holds"):
        RunFolder(scenario_of(nodes=2), tmp_path)
    assert list(tmp_path.iterdir()) == [earlier]
    assert earlier.read_text() == "precious"

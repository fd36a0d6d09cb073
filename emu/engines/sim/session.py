"""One run on the virtual clock."""

import gc
import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

from emu.engines.sim.network import Network
from emu.errors import InputError
from emu.results.folder import RunFolder
from emu.results.metrics.base import Summary
from emu.results.saving import Interims, Outcome, save
from emu.results.summary import Status
from emu.spec.inputs.files import blaming
from emu.spec.scenario import Scenario

_STEP = 1.0  # scenario seconds between entries in the event log
_YOUNG_OBJECTS = 100_000


def require_simulable(scenario: Scenario) -> None:
    for what in scenario.beyond_the_simulator():
        raise InputError(
            f"{scenario.name}: the simulator cannot run {what}; use `emu up`, "
            "or `emu sweep --engine live`"
        )


def end_of(scenario: Scenario) -> float:
    """A live lab may wait for its user; a simulation must know when to stop."""
    end = scenario.duration or max((flow.stop for flow in scenario.flows), default=math.inf)
    if end == math.inf:
        raise InputError(
            f"{scenario.name}: a simulation needs an end; give the topology a `duration`, "
            "or add --set duration=60s"
        )
    if end <= scenario.warmup:
        raise InputError(f"{scenario.name}: the flows stop during the `warmup`; shorten it")
    return end


def simulate(scenario: Scenario) -> Summary:
    """Without a run folder."""
    require_simulable(scenario)
    end = end_of(scenario)
    with blaming(scenario.plugin_files), _rare_collections():
        network = Network(scenario, end=end)
        for _ in _steps(network, end, scenario.drain):
            network.recorder.discard_log()
        network.shut_down()
    return network.recorder.summary("complete", end)


def run_sim(
    scenario: Scenario,
    out: Path | None,
    on_progress: Callable[[float], None],
    *,
    pcap: bool = False,
) -> Outcome:
    """Ctrl-C ends it early, with its results so far."""
    require_simulable(scenario)
    end = end_of(scenario)
    with (
        blaming(scenario.plugin_files),
        _rare_collections(),
        _stop_requests() as stops,
        closing(RunFolder(scenario, out, pcap=pcap)) as folder,
    ):
        network = Network(scenario, folder.pcap, end)
        recorder, now = network.recorder, 0.0
        status: Status = "complete"
        interims = Interims()
        for now in _steps(network, end, scenario.drain):
            save(recorder, folder, interims.if_due(partial(recorder.summary, "running", now)), now)
            on_progress(min(now, end))
            if stops:
                status = "interrupted"
                break
        network.shut_down()
        summary = recorder.summary(status, min(now, end))
        save(recorder, folder, summary, now)
        return Outcome(summary, str(folder.path.absolute()))


def _steps(network: Network, end: float, drain: float) -> Iterator[float]:
    """Up to the end, and then for as long as packets are under way."""
    now = 0.0
    while now < end or (network.recorder.outstanding and now < end + drain):
        now = min(now + _STEP, end) if now < end else min(now + _STEP / 4, end + drain)
        network.run_until(now)
        yield now


@contextmanager
def _rare_collections() -> Iterator[None]:
    """A run makes millions of objects, and next to no cycles."""
    before = gc.get_threshold()
    gc.set_threshold(_YOUNG_OBJECTS)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@contextmanager
def _stop_requests() -> Iterator[list[int]]:
    stops: list[int] = []
    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    handlers = [signal.signal(number, lambda n, _: stops.append(n)) for number in numbers]
    try:
        yield stops
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)

"""One live run, from claiming the lab's name to leaving nothing behind."""

import asyncio
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any, Protocol

from emu.engines.live import features
from emu.engines.live.control import registry
from emu.engines.live.control.commands import Commands
from emu.engines.live.control.page import Page
from emu.engines.live.control.server import Answer, ControlServer
from emu.engines.live.lab import Lab
from emu.engines.live.processes.prometheus import Prometheus, find_program
from emu.engines.live.programs.installed import require_routers
from emu.engines.live.programs.machine import write_hosts
from emu.engines.live.supervisor import Supervisor
from emu.errors import EmuError
from emu.results.folder import RunFolder
from emu.results.metrics.base import Summary
from emu.results.saving import Outcome
from emu.results.summary import Results
from emu.spec.scenario import Scenario
from emu.views.live.server import PageServer
from emu.views.prometheus.collector import RunCollector
from emu.views.prometheus.endpoint import Endpoint
from emu.views.serving import LOOPBACK

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class View(Protocol):
    def started(self, status: dict[str, Any]) -> None: ...

    def progress(self, summary: Summary) -> None: ...

    def notice(self, text: str) -> None: ...


def run_live(
    scenario: Scenario,
    out: Path | None,
    metrics_port: int | None,
    view: View,
    *,
    metrics_address: str = LOOPBACK,
    prometheus: bool = False,
    pcap: bool = False,
    web_port: int | None = None,
) -> Outcome:
    """Call it from the main thread of a process that has no other: it forks."""
    with _stop_signals_held(), ExitStack() as last, ExitStack() as cleanup:
        entry = cleanup.enter_context(registry.claim(scenario.name))
        control = ControlServer(entry.control)
        result: Answer | EmuError = EmuError("the lab failed")
        last.callback(lambda: control.close(result))
        try:
            program = find_program() if prometheus else None
            endpoint = cleanup.enter_context(Endpoint(metrics_address, metrics_port))
            if endpoint.is_public:
                view.notice(f"whoever can reach {metrics_address} can read the metrics")
            web = None if web_port is None else cleanup.enter_context(PageServer(web_port))
            features.require_essentials()
            require_routers(scenario)
            carrier, notice = features.choose_carrier(scenario)
            if notice:
                view.notice(notice)
            write_hosts(entry.hosts, {node.name: node.address for node in scenario.nodes})
            folder = RunFolder(scenario, out, pcap=pcap)
            cleanup.callback(folder.close)
            page = Page(web, folder) if web else None
            lab = Lab(scenario, carrier, cleanup, entry, folder)
            scraper = None
            if program is not None:
                view.notice("the lab begins once Prometheus scrapes it, in a few seconds")
                scraper = Prometheus(program, endpoint.target, lab.processes, cleanup)
            recorder = Results(scenario, "live", carrier)
            summary = asyncio.run(
                _serve(lab, recorder, folder, control, endpoint, scraper, page, view)
            )
        except EmuError as error:
            result = error
            raise
        outcome = Outcome(summary, str(folder.path.absolute()))
        result = Answer(outcome)
        return outcome


@contextmanager
def _stop_signals_held() -> Iterator[None]:
    """They wait for the event loop, so that neither building nor clean-up is cut in half."""
    handlers = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_IGN)  # forgets one that is pending
            signal.signal(number, handler)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


async def _serve(
    lab: Lab,
    recorder: Results,
    folder: RunFolder,
    control: ControlServer,
    endpoint: Endpoint,
    scraper: Prometheus | None,
    page: Page | None,
    view: View,
) -> Summary | None:
    loop = asyncio.get_running_loop()
    supervisor = Supervisor(lab, recorder, folder, view.progress, view.notice)
    urls = {
        "metrics": endpoint.url,
        "prometheus": scraper and scraper.url,
        "web": page and page.url,
    }
    commands = Commands(supervisor, urls)
    with (
        endpoint.serving(RunCollector(recorder, lambda: supervisor.summary)),
        page.serving(supervisor, commands) if page else nullcontext(),
    ):
        serving = asyncio.create_task(control.serve(commands.handle, supervisor.stop))
        for number in _STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                loop.add_signal_handler(number, supervisor.stop)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        try:
            if not await supervisor.start(scraper.until_scraping if scraper else None):
                return None
            if scraper:
                scraper.watch(view.notice)
            view.started(commands.status())
            summary = await supervisor.run()
            endpoint.wait_for_last_scrape()
            return summary
        finally:
            signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
            serving.cancel()

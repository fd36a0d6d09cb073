"""`emu up`."""

import json
import os
import shlex
import signal
from argparse import Namespace
from contextlib import closing, suppress
from typing import Any, NoReturn, TextIO

from emu.cli.check import load_with_warnings, warn_of_names
from emu.cli.progress import ProgressView, introduce, point_to_capture
from emu.cli.shared import print_json, say
from emu.cli.tables import print_result
from emu.engines.live.processes.family import detach_from_terminal
from emu.engines.live.session import View, run_live
from emu.errors import EMU, EmuError, InputError
from emu.results.saving import Outcome
from emu.spec.scenario import Scenario


def run(arguments: Namespace) -> int:
    scenario = load_with_warnings(arguments)
    warn_of_names(scenario)
    if arguments.detach:
        return _detach(scenario, arguments)
    with closing(ProgressView(scenario.duration)) as view:
        summary, out = _run_lab(scenario, arguments, view)
    if summary is None:
        raise EmuError("the lab was stopped before it began")
    print_result(summary, out, as_json=arguments.json)
    if arguments.pcap:
        point_to_capture(out)
    return 0


def _run_lab(scenario: Scenario, arguments: Namespace, view: View) -> Outcome:
    return run_live(
        scenario,
        arguments.out,
        arguments.metrics_port,
        view,
        metrics_address=arguments.metrics_address,
        prometheus=arguments.prometheus,
        pcap=arguments.pcap,
        web_port=arguments.web_port or (0 if arguments.web else None),
    )


class _DetachedView:
    """Tells the command that waits in the foreground how the start goes."""

    def __init__(self, pipe: TextIO) -> None:
        self._pipe = pipe

    def tell(self, kind: str, content: object) -> None:
        with suppress(OSError):  # that command has returned
            print(json.dumps([kind, content]), file=self._pipe, flush=True)

    def started(self, status: dict[str, Any]) -> None:
        self.tell("started", status)

    def notice(self, text: str) -> None:
        self.tell("notice", text)

    def progress(self, summary: dict[str, Any]) -> None:
        pass


def _detach(scenario: Scenario, arguments: Namespace) -> int:
    reader, writer = os.pipe()
    pid = os.fork()
    if pid == 0:
        os.close(reader)
        _supervise(scenario, arguments, _DetachedView(os.fdopen(writer, "w")))
    os.close(writer)
    with os.fdopen(reader) as news:
        try:
            status = _await_start(news)
        except BaseException:
            os.kill(pid, signal.SIGTERM)
            os.waitpid(pid, 0)
            raise
    introduce(status)
    say(f"Results go to {status['out']}")
    say(f"End it with `{EMU} down --lab {shlex.quote(scenario.name)}`.")
    if arguments.json:
        print_json(status)
    return 0


def _supervise(scenario: Scenario, arguments: Namespace, view: _DetachedView) -> NoReturn:
    try:
        detach_from_terminal()
        _run_lab(scenario, arguments, view)
    except Exception as error:
        view.tell("bad_input" if isinstance(error, InputError) else "failed", str(error))
    finally:
        os._exit(0)


def _await_start(news: TextIO) -> dict[str, Any]:
    for kind, content in map(json.loads, news):
        if kind == "started":
            return dict(content)
        if kind != "notice":
            raise (InputError if kind == "bad_input" else EmuError)(content)
        say(f"notice: {content}")
    raise EmuError("the lab was stopped before it began")

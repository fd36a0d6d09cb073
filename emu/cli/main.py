"""Parses the command line. A verb's module is imported only when it is used."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn, TypeVar

from emu import __version__
from emu.cli.shared import keeping_json_clean
from emu.errors import EmuError, InputError, quoted
from emu.spec.inputs import units
from emu_daemon.observing.features import SHORTEST_WINDOW

T = TypeVar("T", int, float)

_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def format_help(self) -> str:
        if not self.get_default("reads_topology"):
            return super().format_help()
        kinds = import_module("emu.spec.schema").catalogue()  # only now, since it takes a while
        return super().format_help() + "\n".join(kinds) + "\n"


def _within(read: Callable[[str], T], lowest: float, highest: float) -> Callable[[str], T]:
    def parse(text: str) -> T:
        try:
            if lowest <= (value := read(text)) <= highest:
                return value
            expected = f"a value from {lowest:.12g} to {highest:.12g}"
        except ValueError as error:
            expected = str(error)
        raise argparse.ArgumentTypeError(f"expected {expected}, but found {quoted(text)}")

    return parse


_COUNT = _within(units.whole_number, 1, 100_000)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="emu",
        description="A live testbed for attacks on routing in mobile ad hoc networks.",
        epilog="Start with: emu up topologies/blackhole.yaml",
    )
    parser.add_argument("--version", action="version", version=f"emu {__version__}")
    parser.add_argument("--lab", help=argparse.SUPPRESS)
    verbs = parser.add_subparsers(dest="verb", metavar="COMMAND", required=True)

    def verb(name: str, text: str, json: str | None = None) -> argparse.ArgumentParser:
        command = verbs.add_parser(name, help=text, description=text[0].upper() + text[1:] + ".")
        if json:
            command.add_argument("--json", action="store_true", help=f"print {json} as JSON")
        return command

    def on_file(name: str, text: str, json: str) -> argparse.ArgumentParser:
        command = verb(name, text, json)
        command.set_defaults(reads_topology=True)
        command.add_argument(
            "file",
            type=Path,
            metavar="FILE",
            help="a topology file; for sweep, dataset and check, also a sweep file",
        )
        command.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="override a dotted key with a YAML value, such as radio.delay=5ms",
        )
        return command

    def on_lab(name: str, text: str, json: str | None = None) -> argparse.ArgumentParser:
        command = verb(name, text, json)
        choose = "the lab's name, if several are running"
        command.add_argument("--lab", metavar="NAME", default=argparse.SUPPRESS, help=choose)
        return command

    up = on_file("up", "run a live lab", "the summary alone")
    up.add_argument("--detach", action="store_true", help="return once every node is ready")
    up.add_argument("--web", action="store_true", help="serve a live page, and print its URL")
    up.add_argument(
        "--web-port",
        type=_within(units.whole_number, 1, 65535),
        metavar="N",
        help="the page's port (a free one)",
    )
    sim = on_file("sim", "run the same on a virtual clock, without root", "the summary alone")
    for command in (up, sim):
        command.add_argument(
            "--out", type=Path, metavar="DIR", help="the run folder (runs/NAME-TIME)"
        )
        command.add_argument(
            "--pcap", action="store_true", help="record every frame in the run folder"
        )
    up.add_argument(
        "--prometheus", action="store_true", help="run this machine's Prometheus for the lab"
    )
    up.add_argument(
        "--metrics-address",
        default="127.0.0.1",
        metavar="IP",
        help="where metrics are served (127.0.0.1)",
    )
    up.add_argument(
        "--metrics-port",
        type=_within(units.whole_number, 0, 65535),
        metavar="N",
        help="the port of the metrics (9654, or the next free one)",
    )
    sweep = on_file("sweep", "run a topology over values and seeds", "the means")
    _add_sweep_options(sweep)
    _add_batch_options(sweep)
    _add_dataset_options(
        on_file("dataset", "write labelled rows to train a detector", "the counts")
    )
    challenge = on_file("challenge", "find the attack that hurts a routing most", "the ranking")
    challenge.add_argument("--attackers", type=_COUNT, metavar="N", help="nodes that attack (4)")
    challenge.add_argument("--seeds", type=_COUNT, metavar="N", help="that confirm each row (5)")
    _add_batch_options(challenge)
    check = on_file("check", "validate a topology file", "positions and links")
    check.add_argument(
        "--at",
        type=_within(units.seconds, 0, 1e6),
        default=0.0,
        metavar="TIME",
        help="show the network at this time (0)",
    )
    run = on_lab("exec", "run a program in a node")
    run.usage = "emu exec [--lab NAME] NODE -- COMMAND..."
    run.add_argument("node", metavar="NODE")
    run.add_argument("command", nargs="*", metavar="COMMAND", help="the program and its arguments")
    forward = on_lab("forward", "make a node's TCP port reachable on this host's loopback")
    forward.add_argument("node", metavar="NODE")
    forward.add_argument("port", type=_within(units.whole_number, 1, 65535), metavar="PORT")
    forward.add_argument(
        "--to",
        type=_within(units.whole_number, 0, 65535),
        metavar="LOCAL_PORT",
        help="the same port, or a free one if that is taken",
    )
    on_lab("status", "show the running lab", "it")
    on_lab("routes", "show a node's routes", "them").add_argument("node", metavar="NODE")
    move = on_lab("move", "put a node somewhere else")
    move.add_argument("node", metavar="NODE")
    metres = _within(units.metres, -1e9, 1e9)
    for axis in "xy":
        move.add_argument(axis, metavar=axis.upper(), type=metres)
    move.add_argument("z", metavar="Z", type=metres, nargs="?", help="without it, the height stays")
    capture = on_lab("capture", "stream a node's frames as pcap")
    capture.add_argument("node", metavar="NODE")
    target = capture.add_mutually_exclusive_group()
    target.add_argument(
        "-w", "--out", type=Path, metavar="FILE", help="write here, not to standard output"
    )
    target.add_argument("--wireshark", action="store_true", help="open Wireshark on the stream")
    capture.add_argument(
        "--count",
        type=_within(units.whole_number, 1, 2**53),
        metavar="N",
        help="stop after N frames",
    )
    on_lab("down", "end the running lab", "the summary alone")
    report = verb("report", "write an HTML report of a run, of several, or of a sweep")
    report.add_argument("folders", type=Path, nargs="+", metavar="DIR")
    report.add_argument("--out", type=Path, metavar="FILE", help="report.html in the first folder")
    init = verb("init", "write out the examples")
    init.add_argument(
        "folder", type=Path, nargs="?", default=Path("topologies"), metavar="DIR", help="topologies"
    )
    verb("schema", "print the JSON Schema of topology files")
    verb("dissector", "print the Wireshark dissector")
    verb("doctor", "say what this host lacks, and the fix")
    return parser


def _add_sweep_options(sweep: argparse.ArgumentParser) -> None:
    add = sweep.add_argument
    add(
        "--vary", action="append", default=[], metavar="KEY=A,B", help="a dotted key and its values"
    )
    add(
        "--seeds",
        type=_COUNT,
        metavar="N",
        help="runs for each combination (1, or the sweep file's)",
    )
    add("--quick", action="store_true", help="use the sweep file's `quick` section")
    add(
        "--only",
        action="append",
        default=[],
        metavar="AXIS=VALUE",
        help="keep this value of an axis",
    )
    add("--engine", choices=("sim", "live"), default="sim", help="sim, unless given")


def _add_dataset_options(dataset: argparse.ArgumentParser) -> None:
    add, seconds = dataset.add_argument, _within(units.seconds, SHORTEST_WINDOW, 1e6)
    add("--out", type=Path, required=True, metavar="FILE", help="a new .csv or .parquet file")
    add("--window", type=seconds, default=5.0, metavar="TIME", help="that a row covers (5s)")
    _add_sweep_options(dataset)
    _add_jobs(dataset)


def _add_jobs(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--jobs", type=_COUNT, metavar="N", help="simulations at a time (one for each core)"
    )


def _add_batch_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="the folder to write, or to resume")
    _add_jobs(command)
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _parse(words: list[str]) -> argparse.Namespace:
    # argparse would take every later `--` out of the program's own arguments too.
    program: list[str] = []
    if "--" in words and "exec" in words[: words.index("--")]:
        words, program = words[: words.index("--")], words[words.index("--") + 1 :]
    parser = _parser()
    arguments = parser.parse_args(words or ["--help"])
    arguments.words = words
    if arguments.verb == "exec":
        arguments.command += program
    return arguments


def main(words: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        arguments = _parse(list(sys.argv[1:] if words is None else words))
        with keeping_json_clean(getattr(arguments, "json", False)):
            code: int = import_module(f"emu.cli.{arguments.verb}").run(arguments)
        sys.stdout.flush()
    except EmuError as error:
        print(f"emu: {error}", file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:  # as in `emu status | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return code

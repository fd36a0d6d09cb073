"""How the topology's own programs ended."""

from collections import Counter
from collections.abc import Iterator

from emu.errors import quoted
from emu.results.journal import Event
from emu.results.metrics.base import Metric, Series, Summary
from emu.results.recorder import Recorder

_MOST_LINES = 8


def has_failed(program: Summary) -> bool:
    return bool(program["exit_code"]) and not program["stopped"]


class Programs(Metric):
    def __init__(self, run: Recorder) -> None:
        super().__init__(run)
        self._last: dict[tuple[int, int | None], Event] = {}
        for kind in ("program_start", "program_exit"):
            run.subscribe(kind, self._note, always=True)

    def _note(self, event: Event) -> None:
        self._last[event["node"], event["program"]] = dict(event)

    def figures(self, elapsed: float) -> Summary:
        programs = [
            {
                "node": node.name,
                "command": program.command,
                "exit_code": last.get("exit_code"),
                "stopped": last.get("stopped", False),
            }
            for node in self.run.scenario.nodes
            for number, program in enumerate(node.run or ())
            for last in [self._last.get((node.index, number), {})]
        ]
        return {"programs": programs}

    def series(self, summary: Summary) -> Iterator[Series]:
        running = Counter(
            node for (node, _), last in dict(self._last).items() if "exit_code" not in last
        )
        samples = (
            ((self.run.names[node],), running[node]) for node in {n for n, _ in dict(self._last)}
        )
        text = "A node's programs that run, its outside router included."
        yield Series("gauge", "programs_running", text, ["node"], samples)

    @staticmethod
    def lines(summary: Summary) -> Iterator[tuple[str, str]]:
        programs, is_running = summary.get("programs", []), summary["status"] == "running"
        for place, program in enumerate(
            sorted(programs, key=has_failed, reverse=True)[:_MOST_LINES]
        ):
            code, unknown = program["exit_code"], "has not ended" if is_running else "never started"
            fate = (
                unknown if code is None else "stopped, " * program["stopped"] + f"exit code {code}"
            )
            yield (
                "Programs" * (not place),
                f"{program['node']}: {quoted(program['command'])}, {fate}",
            )
        if len(programs) > _MOST_LINES:
            yield "", f"and {len(programs) - _MOST_LINES} more"

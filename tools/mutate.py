"""Mutation testing of the routing, the defences and the radio: `python tools/mutate.py [PART]`.

It needs `pip install -e '.[test,mutate]'`, and changes no file.

The faults are mutmut's. Its runner leaves out properties and other decorated functions, so this
one puts each fault into a fork of one pytest session, and runs the tests that reach that line.
Every function and method is mutated. Not mutated are statements outside functions (a module's
constants, a class's attributes and field defaults), decorators, annotations, the arguments of
`len` and `isinstance`, and default arguments other than a name or a literal.
"""

import argparse
import ast
import difflib
import gc
import importlib
import inspect
import math
import multiprocessing
import os
import resource
import signal
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

import libcst as cst
import pytest
from coverage import Coverage
from libcst.metadata import MetadataWrapper, ParentNodeProvider, PositionProvider
from mutmut.mutation.file_mutation import MutationVisitor
from mutmut.mutation.mutators import mutation_operators
from mutmut.mutation.pragma_handling import IgnoredCode

ROOT = Path(__file__).resolve().parent.parent
PARTS = {
    "routing": ["daemon/routing", "daemon/node.py"],
    "defences": ["daemon/defences"],
    "radio": ["emu/models/radio"],
}
_OTHER_TESTS = ["spec/test_mobility", "spec/test_topology", "unit/test_hooks", "unit/test_counting"]
TESTS = ["tests/protocol", *(f"tests/{name}.py" for name in _OTHER_TESTS)]
MOST_MEMORY = 4 << 30
TEST_FAILED = 70  # an exit code that nothing else gives

# For each test: how long it took, and the lines that it ran in each file.
Baseline = dict[int, tuple[float, dict[str, set[int]]]]


@dataclass(frozen=True, eq=False)
class Function:
    path: Path
    owner: str | None  # its class
    node: cst.FunctionDef
    line: int

    def source(self, node: cst.CSTNode | None = None) -> str:
        return cst.Module([]).code_for_node((node or self.node).with_changes(leading_lines=()))

    def install(self, source: str) -> None:
        """Change the function in place, so that every reference to it sees the change."""
        parts = self.path.relative_to(ROOT).with_suffix("").parts
        dotted = ".".join(("emu_daemon" if parts[0] == "daemon" else parts[0], *parts[1:]))
        module, name = importlib.import_module(dotted), self.node.name.value
        live = vars(getattr(module, self.owner) if self.owner else module)[name]
        live = inspect.unwrap(live.fget if isinstance(live, property) else live)
        (definition,) = ast.increment_lineno(ast.parse(source), self.line - 1).body
        definition.decorator_list = []
        if live.__closure__:  # keep the cell of a `super()` that the fault removes
            definition.body += ast.parse("if False: __class__").body
        tree = ast.parse("from __future__ import annotations\nclass Holder: pass")
        tree.body[1].body = [definition]
        scope = dict(vars(module))
        exec(compile(tree, self.path, "exec"), scope)
        new = vars(scope["Holder"])[name]
        for attribute in ("__code__", "__defaults__", "__kwdefaults__"):
            setattr(live, attribute, getattr(new, attribute))


@dataclass(frozen=True)
class Mutant:
    part: str
    function: Function
    lines: range  # of the statement that holds the fault
    old: cst.CSTNode
    new: cst.CSTNode

    def source(self) -> str:
        return self.function.source(self.function.node.deep_replace(self.old, self.new))

    def describe(self) -> str:
        function = self.function
        diff = difflib.ndiff(function.source().splitlines(), self.source().splitlines())
        place = f"{function.path.relative_to(ROOT)}:{self.lines.start} {function.node.name.value}"
        return "\n".join([place, *(line for line in diff if line[0] in "+-")])


class EveryFunction(MutationVisitor):
    def _skip_node_and_children(self, node: cst.CSTNode) -> bool:
        return not isinstance(node, cst.FunctionDef) and super()._skip_node_and_children(node)


def mutants_in(part: str, path: Path) -> Iterator[Mutant]:
    module = MetadataWrapper(cst.parse_module(path.read_text()))
    visitor = EveryFunction(mutation_operators, IgnoredCode(set(), set(), set()))
    module.visit(visitor)
    parents, places = module.resolve(ParentNodeProvider), module.resolve(PositionProvider)
    functions: dict[cst.FunctionDef, Function] = {}
    for mutation in visitor.mutations:
        node, statement = mutation.contained_by_top_level_function, mutation.original_node
        if not isinstance(node, cst.FunctionDef):
            continue
        if node not in functions:
            owner = parents.get(parents[node])
            line = places[(*node.decorators, node)[0]].start.line
            functions[node] = Function(path, owner and owner.name.value, node, line)
        while not isinstance(statement, cst.BaseStatement):
            statement = parents[statement]
        lines = range(places[statement].start.line, places[statement].end.line + 1)
        yield Mutant(part, functions[node], lines, mutation.original_node, mutation.mutated_node)


def files_under(name: str) -> list[Path]:
    path = (ROOT / name).resolve()
    return [path] if path.is_file() else sorted(path.rglob("*.py"))


def mutants_of(targets: Sequence[str]) -> list[Mutant]:
    names = [name for target in targets for name in PARTS.get(target, [target])]
    wanted = {path for name in names for path in files_under(name)}
    return [
        mutant
        for part, places in PARTS.items()
        for place in places
        for path in files_under(place)
        if path in wanted
        for mutant in mutants_in(part, path)
    ]


def forked(work: Callable[[], object]) -> multiprocessing.Process:
    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    return process


class Runner:
    """A pytest plug-in that takes the place of its loop over the tests."""

    def __init__(self, mutants: list[Mutant], slowest: float) -> None:
        self.outcomes: Counter[tuple[str, str]] = Counter()
        self._mutants = mutants
        self._slowest = slowest
        self._items: list[pytest.Item] = []
        self._current = multiprocessing.RawValue("i")  # the test that a fork has come to
        self._kills: dict[Function, Counter[int]] = defaultdict(Counter)
        self._mutated = False

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[Any]) -> None:
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            if not self._mutated:
                print(item.nodeid, call.excinfo.getrepr(style="short"), sep="\n", flush=True)
            os._exit(TEST_FAILED)

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            pytest.exit("the tests cannot be collected", 1)
        self._items = session.items
        session.config.pluginmanager.unregister(name="terminalreporter")
        gc.freeze()
        baseline = self._baseline()
        quick = sorted(
            (test for test in baseline if baseline[test][0] <= self._slowest),
            key=lambda test: baseline[test][0],
        )
        print(f"{len(baseline)} tests pass unmutated, of which {len(quick)} are used")
        for mutant in self._mutants:
            path, kills = str(mutant.function.path), self._kills[mutant.function]
            tests = [t for t in quick if not baseline[t][1][path].isdisjoint(mutant.lines)]
            tests.sort(key=lambda test: -kills[test] * (baseline[test][0] < 0.1))
            outcome = self._try(mutant, tests, baseline) if tests else "not reached"
            self.outcomes[mutant.part, outcome] += 1
            if outcome == "failed":
                kills[self._current.value] += 1
            else:
                print(f"\n{outcome}: {mutant.describe()}", flush=True)
        return True

    def _run(self, test: int) -> None:
        self._current.value, item = test, self._items[test]
        item.ihook.pytest_runtest_protocol(item=item, nextitem=None)

    def _baseline(self) -> Baseline:
        """With each function installed as its mutants will be, which so cannot be what fails."""
        functions = {mutant.function for mutant in self._mutants}
        paths = {str(function.path) for function in functions}
        reader, writer = multiprocessing.Pipe(duplex=False)

        def measure() -> None:
            for function in functions:
                function.install(function.source())
            coverage = Coverage(data_file=None, config_file=False, include=paths)
            seconds, lines = [], defaultdict(lambda: defaultdict(set))
            coverage.start()
            for test in range(len(self._items)):
                coverage.switch_context(str(test))
                started = time.perf_counter()
                self._run(test)
                seconds.append(time.perf_counter() - started)
            coverage.stop()
            for path in paths:
                for line, tests in coverage.get_data().contexts_by_lineno(path).items():
                    for test in filter(None, tests):
                        lines[int(test)][path].add(line)
            writer.send({test: (taken, lines[test]) for test, taken in enumerate(seconds)})

        process = forked(measure)
        writer.close()
        try:
            return reader.recv()
        except EOFError:
            pytest.exit("the tests fail without any mutant", 1)
        finally:
            process.join()

    def _try(self, mutant: Mutant, tests: list[int], baseline: Baseline) -> str:
        def run() -> None:
            self._mutated = True
            mutant.function.install(mutant.source())
            resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
            for test in tests:
                # Processor time, so that a busy machine kills no mutant.
                signal.setitimer(signal.ITIMER_PROF, 1.5 + 5 * baseline[test][0])
                self._run(test)

        process = forked(run)
        process.join()
        outcomes = {0: "survived", TEST_FAILED: "failed", -signal.SIGPROF: "timed out"}
        return outcomes.get(process.exitcode, "broken")


def report(outcomes: Counter[tuple[str, str]]) -> None:
    """Only a failed test or an endless one kills. A mutant that cannot be run counts as alive."""
    print()
    for title in (*PARTS, "all"):
        counts: Counter[str] = Counter()
        for (part, outcome), count in outcomes.items():
            if title in (part, "all"):
                counts[outcome] += count
        if total := counts.total():
            killed = counts["failed"] + counts["timed out"]
            details = ", ".join(f"{count} {outcome}" for outcome, count in counts.most_common())
            print(f"{title:9}{killed:5}/{total:<5} {killed / total:6.1%}  ({details})")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("targets", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}, or a path within them")
    add("--sample", type=int, metavar="N", help="try only so many mutants, drawn at random")
    add("--seed", type=int, default=1, help="of the sample")
    add(
        "--slowest",
        type=float,
        default=math.inf,
        metavar="SECONDS",
        help="leave out slower tests, which is much quicker and gives a lower bound",
    )
    arguments = parser.parse_args()
    if arguments.sample is not None and arguments.sample < 1:
        parser.error("--sample must be at least 1")
    for target in arguments.targets:
        if target not in PARTS and not (ROOT / target).exists():
            parser.error(f"{target} is neither a part nor a path in the repository")
    os.chdir(ROOT)
    sys.path[:0] = [str(ROOT), str(ROOT / "tools" / "import-names")]
    mutants = mutants_of(arguments.targets or list(PARTS))
    if not mutants:
        parser.error(f"nothing there is a function of {', '.join(PARTS)}")
    print(f"{len(mutants)} mutants")
    if arguments.sample and arguments.sample < len(mutants):
        drawn = Random(arguments.seed).sample(range(len(mutants)), arguments.sample)
        mutants = [mutants[place] for place in sorted(drawn)]
    runner = Runner(mutants, arguments.slowest)
    status = pytest.main([*TESTS, "-qq", "-s", "-p", "no:cacheprovider"], plugins=[runner])
    report(runner.outcomes)
    return status


if __name__ == "__main__":
    sys.exit(main())

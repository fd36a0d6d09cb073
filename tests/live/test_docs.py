"""The docs' examples work, and their links lead somewhere."""

import json
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.live.labs import EMU, PIPES, emu
from tests.support import ROOT, TOPOLOGIES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def follow(page, folder, shorten=str):
    script = f'emu() {{ {shlex.join(EMU)} "$@"; }}; sudo() {{ "$@"; }}\n'
    script += f'python() {{ {sys.executable} "$@"; }}\n' + shorten("".join(blocks(page, "sh")))
    done = subprocess.run(["bash", "-ec", script], cwd=folder, **PIPES)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_tutorial(lab, tmp_path, tmp_path_factory, monkeypatch):
    def waiting(script):
        return script.replace("duration=4s", "duration=4s --set time_scale=auto")

    monkeypatch.setenv("EMU_LABS", str(tmp_path_factory.mktemp("labs")))  # its names are common
    try:
        output = follow("docs/tutorial.md", tmp_path, waiting)
    finally:
        emu("down", "--lab", "chain")
    assert ("ttl=61" in output, "ttl=64" in output) == (True, True)
    summaries = (tmp_path / "runs" / name / "summary.json" for name in ("attacked", "defended"))
    assert [json.loads(path.read_text())["pdr"] for path in summaries] == [0, 1]
    assert (tmp_path / "runs" / "compared.html").exists()


def test_the_other_pages_commands_and_code(tmp_path):
    shutil.copytree(TOPOLOGIES, tmp_path / "topologies")
    assert re.findall(r"Delivered +([\d.]+)%", follow("docs/plugins.md", tmp_path)) == [
        "100.0",
        "0.0",
    ]
    (tmp_path / "test_mine.py").write_text(blocks("docs/plugins.md", "python")[1])
    shutil.copy(TOPOLOGIES / "plugins" / "jump_check.py", tmp_path)
    subprocess.run([sys.executable, "-m", "pytest", "-q", "test_mine.py"], cwd=tmp_path, check=True)
    assert "[maodv]" in follow("docs/sweeps.md", tmp_path)
    (code,) = blocks("docs/python.md", "python")
    assert subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, text=True
    ).startswith("0 0.0")


def test_the_tutorial_on_learning(lab, tmp_path):
    def shorten(script):
        script = re.sub(r"^(emu (dataset|sweep).*)", r"\1 --quick", script, flags=re.M)
        return script.replace("crossing", "blackhole").replace("40s --seeds 3", "6s --seeds 1")

    output, folder = follow("docs/datasets.md", tmp_path, shorten), tmp_path / "topologies/learning"
    precision, recall = map(
        float, re.search(r"blackhole: precision (.*), recall (.*)", output).groups()
    )
    assert (precision > 0.8, recall > 0.3) == (True, True)
    assert not json.loads((folder / "worst/challenge.json").read_text())["worst"].get("error")
    assert blocks("docs/datasets.md", "python") == [(folder / "learned.py").read_text()]
    running = lab()
    running.file = folder.with_name("blackhole.yaml")
    keys = f"name={running.name}", "duration=6", "routing.defences=[{file: learning/learned.py}]"
    keys += ("attacks=[{type: flood, nodes: [mallory], rate: 3}]", "time_scale=auto")
    assert "mallory" in running.run(*(f"--set={key}" for key in keys))["detection"]["accused"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_topologies_are_valid_and_links_lead_somewhere(page, cli, write, tmp_path):
    for example in ("mobile.yaml", "plugins/jump_check.py"):
        shutil.copy(TOPOLOGIES / example, tmp_path)
    for text in blocks(page, "yaml"):
        whole = re.search(r"^(nodes|topology):", text, re.M)
        code, _, error = cli("check", write(text if whole else f"nodes: 9\n{text}"))
        assert (code, error) == (0, "")
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target

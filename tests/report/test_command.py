"""Where `emu report` writes, and what it says of bad input."""

import os

import pytest

from tests.report.folders import PIXEL, amend, write_sweep
from tests.support import as_yaml, require


@pytest.fixture
def refusal(cli):
    def refused(*words):
        code, out, error = cli("report", *words)
        assert (code, out, error.count("\n")) == (2, "", 1)
        return error

    return refused


@pytest.fixture
def sudo(monkeypatch):
    require(os.geteuid() == 0, "root")
    monkeypatch.setenv("SUDO_UID", "1234")
    monkeypatch.setenv("SUDO_GID", "4321")


def test_it_writes_into_the_first_folder_and_replaces_its_own_page(cli, run, defended):
    page, names = run / "report.html", set(os.listdir(run))
    assert cli("report", run) == (0, f"{page}\n", "")
    alone = page.read_bytes()
    assert cli("report", run, defended)[0] == 0
    assert page.read_bytes() != alone
    assert set(os.listdir(run)) == names | {"report.html"}


def test_it_replaces_nothing_else(refusal, run, write):
    notes = write("<!doctype html>\nmine", "notes.html")
    (run / "report.html").symlink_to(notes)
    for out in (notes, run / "report.html", run / "summary.json", run, "/"):
        assert "is not a report; choose another" in refusal(run, "--out", out)
    assert notes.read_text().endswith("mine")
    assert "cannot write the report there" in refusal(run, "--out", notes / "page.html")


def test_under_sudo_the_page_is_the_users_and_no_link_is_read(cli, refusal, run, defended, sudo):
    assert cli("report", run)[0] == 0
    status = (run / "report.html").stat()
    assert (status.st_uid, status.st_gid) == (1234, 4321)
    (run / "summary.json").unlink()
    (run / "summary.json").symlink_to(defended / "summary.json")
    assert "summary.json: it is a symbolic link" in refusal(run)


def test_a_folders_plug_in_is_not_run(cli, write, tmp_path):
    trace = tmp_path / "ran"
    write(f"open({str(trace)!r}, 'w').close()\ndef position(node, time): return 0, 0\n", "m.py")
    mobility = {"model": "python", "file": "m.py", "function": "position"}
    lab = write(as_yaml({"nodes": 2, "duration": 1, "mobility": mobility}))
    assert cli("sim", lab, "--out", tmp_path / "run")[0] == 0
    trace.unlink()
    assert cli("report", tmp_path / "run")[0] == 0
    assert not trace.exists()


def test_what_is_not_a_run_folder(refusal, run, tmp_path):
    assert "neither summary.json nor sweep.json" in refusal(tmp_path)
    assert "give a run or sweep folder" in refusal(tmp_path / "missing")
    assert "give a run or sweep folder" in refusal(run / "summary.json")
    assert "give it alone" in refusal(run, write_sweep(tmp_path / "sweep"))
    (run / "events.jsonl").unlink()
    assert "events.jsonl: cannot read it" in refusal(run)
    os.mkfifo(run / "events.jsonl")
    assert "events.jsonl: it is not a regular file" in refusal(run)


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("summary.json", b'{\n"format": ', ":2: the JSON is damaged"),
        ("summary.json", b"[" * 5000, ": the JSON is damaged"),
        ("summary.json", b"\n\xff", ":2: it is not UTF-8"),
        ("summary.json", b"[]", ": it should be a mapping"),
        ("summary.json", b'{"format": 2}', ": it has format 2, and this version reads format 1"),
        ("scenario.yaml", b"a: 1\nb: [", ":2: the YAML is damaged"),
        ("scenario.yaml", b"format: 7", ": it has format 7"),
        ("scenario.yaml", b"format: 1", ": 'radio' should be a mapping"),
        ("events.jsonl", b'\n{"t": 1, "eve\n\n', ":2: the JSON is damaged"),
        ("events.jsonl", b'{"t": NaN, "event": "sent"}\n', ":1: 't' should be a number"),
        ("events.jsonl", b'{"t": 1, "event": "sent", "flow": 9, "packet": 0}\n', ":1: 'flow'"),
        ("events.jsonl", b'{"t": 1, "event": "node_up", "node": "x"}\n', ":1: it should be about"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_damaged_run(refusal, run, name, content, complaint):
    (run / name).write_bytes(content)
    assert f"{run / name}{complaint}" in refusal(run)
    assert not (run / "report.html").exists()


def test_a_wrong_figure_is_named(refusal, run):
    amend(run / "summary.json", delay_ms={"median": "soon"})
    assert "'delay_ms.median' should be a number" in refusal(run)


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("sweep.json", '{"format": 2}', "upgrade emu"),
        ("sweep.json", '{"format": 1}', "the sweep has no tables yet"),
        ("means.csv", "runs\n1\n", "means.csv:1: it lacks the column 'defence'"),
        ("means.csv", "defence,runs\na\n", "means.csv:2: expected 2 cells"),
        ("means.csv", "defence,runs,pdr,pdr.ci95\na,1,x,\n", "means.csv:2: 'pdr' should be a"),
        ("figures/pdr.png", "text", "pdr.png: it is not a PNG"),
    ],
)
def test_a_damaged_sweep(refusal, tmp_path, name, content, complaint):
    (write_sweep(tmp_path) / name).write_text(content)
    assert complaint in refusal(tmp_path)


def test_a_sweep_takes_no_picture_from_outside(refusal, write, tmp_path):
    sweep, private = write_sweep(tmp_path / "sweep"), write(PIXEL, "private.png")
    (sweep / "link.png").symlink_to(private)
    for name in ("../private.png", str(private), "link.png", "a\0b"):
        amend(sweep / "sweep.json", figures=[{"file": name, "title": ""}])
        assert "is not inside the folder" in refusal(sweep)


def test_a_sweep_that_was_stopped_before_any_run(cli, tmp_path):
    for name in ("means.csv", "results.csv"):
        (write_sweep(tmp_path / name) / name).write_text("")
        assert cli("report", tmp_path / name)[0] == 0

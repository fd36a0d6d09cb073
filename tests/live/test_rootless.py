"""Labs of ordinary users. Each test has a /dev/net and a /tmp of its own."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from emu.engines.live.kernel import users
from tests.live.labs import PIPES
from tests.support import ROOT, as_yaml, chain, flow, require_tool

# The checkout and its Python may lie in a folder that only root can enter.
SETTING = """
mount -t tmpfs tmpfs /dev/net && mknod -m {mode} /dev/net/tun c 10 200
{openings}
cd /tmp && printf %s {topology} > lab.yaml
as() {{ setpriv --reuid $1 --regid $1 --clear-groups env HOME=/tmp {python} -m emu "${{@:2}}"; }}
trap 'as 54321 down >&2' EXIT
"""


def openings():
    """Commands that put an open folder, with only what is needed, over /tmp and each closed one."""
    needed = {ROOT, Path(sys.prefix), Path(sys.base_prefix)}
    closed = {up for path in needed for up in path.parents if not up.stat().st_mode & 1}
    for number, folder in enumerate(sorted({*closed, Path("/tmp")})):
        yield f"mkdir /dev/net/{number} && mount --rbind {folder} /dev/net/{number}"
        yield f"mount -t tmpfs tmpfs {folder}"
        for path in (path for path in needed if path.is_relative_to(folder)):
            hidden = f"/dev/net/{number}/{path.relative_to(folder)}"
            yield f"mkdir -p {path} && mount --rbind {hidden} {path}"


@pytest.fixture
def as_users(lab):
    require_tool("setpriv")

    def run(script, mode=666, **topology):
        keys = {"python": sys.executable, "openings": "\n".join(openings())}
        setting = SETTING.format(mode=mode, topology=shlex.quote(as_yaml(topology)), **keys)
        done = subprocess.run(["unshare", "--mount", "bash", "-ec", setting + script], **PIPES)
        assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
        return done

    return run


@pytest.mark.parametrize("carrier", ["kernel", "relay"])
def test_a_user_runs_a_lab_that_no_other_can_reach(as_users, carrier):
    nodes = chain("abc")
    nodes["b"] |= {"run": "hostname"}
    done = as_users(
        f"""
        as 54321 up lab.yaml --detach --out out --pcap --metrics-port 0
        as 54321 exec a -- ping -c 1 -W 120 c >&2
        as 54321 exec b -- {sys.executable} -m emu routes a >&2
        as 54321 capture b --count 3 --out b.pcap
        as 54322 status || true
        EMU_LABS=/tmp/emu-labs-54321 as 54322 down || true
        as 54321 down --json
        stat -c 'owner %u' out/summary.json out/programs/b-0.log b.pcap >&2
        ls -A /tmp/emu-labs-54321
        """,
        nodes=nodes,
        radio={"carrier": carrier},
        traffic=[flow("a", "c")],
    )
    summary = json.loads(done.stdout)
    assert (summary["carrier"], summary["pdr"], summary["programs"][0]["exit_code"]) == (
        carrier,
        1,
        0,
    )
    assert done.stderr.count("owner 54321") == 3
    assert "no lab is running" in done.stderr
    assert "cannot keep the list of labs there (Permission denied)" in done.stderr
    assert "sudo emu" not in done.stderr


def test_a_closed_tun_device_is_named_as_the_cause(as_users):
    done = as_users("! as 54321 up lab.yaml --out out; ! test -e out", mode=600, nodes=2)
    assert ("chmod 666 /dev/net/tun" in done.stderr, "modprobe" in done.stderr) == (True, False)


@pytest.mark.parametrize(
    ("setting", "value", "cause"),
    [
        ("kernel/apparmor_restrict_unprivileged_userns", 1, "AppArmor restricts"),
        ("kernel/apparmor_restrict_unprivileged_userns", 0, "a container"),
        ("kernel/unprivileged_userns_clone", 0, "unprivileged_userns_clone=1"),
        ("user/max_user_namespaces", 0, "limited to none"),
    ],
)
def test_the_setting_that_forbids_user_namespaces_is_named(tmp_path, setting, value, cause):
    (tmp_path / setting).parent.mkdir()
    (tmp_path / setting).write_text(f"{value}\n")
    assert cause in users.how_to_allow(tmp_path)

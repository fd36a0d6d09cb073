"""The Docker, Grafana and Vagrant files, as far as they can be checked without running them."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from emu.views.prometheus.endpoint import USUAL_PORTS
from tests.scraping import promtool
from tests.support import ROOT, require, require_tool

DOCKER = ROOT / "docker"


def output_of(*command, **environment):
    require_tool(command[0])
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def read_yaml(path):
    return yaml.safe_load(path.read_text())


@pytest.fixture(scope="module")
def services():
    words = "docker-compose", "-f", "docker/compose.yaml", "config"
    return yaml.safe_load(output_of(*words, EMU_DASHBOARD_ADDRESS=""))["services"]


def on_the_host(service, path):
    """The file that a container sees at `path`."""
    for volume in service["volumes"]:
        # Compose 1 gives a string, and Compose 2 a mapping.
        source, target = (
            volume.split(":")[:2]
            if isinstance(volume, str)
            else (volume["source"], volume["target"])
        )
        if Path(path).is_relative_to(target):
            return Path(source, Path(path).relative_to(target))
    raise AssertionError(f"nothing is mounted at {path}")


def test_compose_is_pinned_on_loopback_and_wired_to_a_lab(services):
    prometheus, grafana = services["prometheus"], services["grafana"]
    for service in services.values():
        assert re.fullmatch(r"[a-z/]+:v?\d+\.\d+\.\d+", service["image"])
        assert service["network_mode"] == "host"
    flags = dict(flag.split("=") for flag in prometheus["command"])
    assert flags["--web.listen-address"] == "127.0.0.1:9090"
    assert grafana["environment"]["GF_SERVER_HTTP_ADDR"] == "127.0.0.1"
    configuration = on_the_host(prometheus, flags["--config.file"])
    promtool("check", "config", configuration)
    [job] = read_yaml(configuration)["scrape_configs"]
    assert job["static_configs"] == [{"targets": [f"127.0.0.1:{port}" for port in USUAL_PORTS]}]


def test_grafana_finds_its_source_and_its_dashboards(services):
    grafana = services["grafana"]
    [source], [provider] = (
        read_yaml(on_the_host(grafana, f"/etc/grafana/provisioning/{folder}/emu.yaml"))[key]
        for folder, key in (("datasources", "datasources"), ("dashboards", "providers"))
    )
    assert source["url"] == "http://127.0.0.1:9090"
    files = list(on_the_host(grafana, provider["options"]["path"]).iterdir())
    home = grafana["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"]
    assert on_the_host(grafana, home) in files
    panels = [panel for file in files for panel in json.loads(file.read_text())["panels"]]
    assert {panel["datasource"]["uid"] for panel in panels} == {source["uid"]}


@pytest.mark.filterwarnings("ignore:Prefer using dashboardv2")  # the pinned Grafana reads v1
def test_the_dashboards_are_what_the_code_builds():
    built = runpy.run_path(str(DOCKER / "grafana" / "build_dashboards.py"))["dashboards"]()
    stored = {file.name: file.read_text() for file in DOCKER.glob("grafana/dashboards/*")}
    assert stored == built, "run `python docker/grafana/build_dashboards.py`"


def test_the_image_gets_all_that_installing_needs():
    dockerfile = (DOCKER / "Dockerfile").read_text()
    copied = {n for line in re.findall(r"^COPY (.*) \S+$", dockerfile, re.M) for n in line.split()}
    assert all((ROOT / name).exists() for name in copied)
    assert copied == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.M))
    [installed] = re.findall(r'cp -r "\$checkout"/\{(.*?)\}', (ROOT / "run").read_text())
    assert copied == {*installed.split(","), "run", "constraints.txt"}


def test_the_vagrantfile_is_valid_and_provisions_with_the_script_of_ci(tmp_path):
    private = {"VAGRANT_HOME": str(tmp_path), "VAGRANT_DOTFILE_PATH": str(tmp_path / "machine")}
    output_of("vagrant", "validate", "--ignore-provider", VAGRANT_CHECKPOINT_DISABLE="1", **private)
    text, script = (ROOT / "Vagrantfile").read_text(), (ROOT / "run").read_text()
    assert all((ROOT / name).exists() for name in re.findall(r"/vagrant/([\w./]+)", text))
    verbs = set(re.findall(r"/vagrant/run (\w+)", text))
    assert verbs | {"router"} == set(re.findall(r"^(\w+)\) ", script, re.M))
    assert "./run test" in (ROOT / ".ci" / "run").read_text()
    forwarded = re.findall(r'"forwarded_port".* guest: (\d+).* host_ip: "(.*)"', text)
    assert forwarded == [("3000", "127.0.0.1"), ("9090", "127.0.0.1")]


@pytest.mark.parametrize("apt_status", [0, 100])
def test_installing_prometheus_leaves_its_service_off(tmp_path, apt_status):
    """With stand-ins for the package and service managers, which note what they are asked."""
    stand_ins = {
        "dpkg-query": '[ "$3" = prometheus ] || printf installed',
        "apt-get": f'case "$*" in *install*) exit {apt_status};; esac',
        "sha256sum": "exit 1",  # the packages are done; go no further
        **dict.fromkeys(("systemctl", "invoke-rc.d", "update-rc.d"), ""),
    }
    for name, body in stand_ins.items():
        (tmp_path / name).write_text(f'#!/bin/sh\necho {name} "$@" >> {tmp_path}/log\n{body}\n')
        (tmp_path / name).chmod(0o755)
    require(os.geteuid() == 0, "root")
    script = shutil.copy(ROOT / "run", tmp_path)
    subprocess.run([script, "prepare"], env={"PATH": f"{tmp_path}:{os.defpath}"})
    log = (tmp_path / "log").read_text()
    before, installing, after = log.partition("install --no-install-recommends prometheus")
    assert installing
    assert "systemctl disable prometheus" in after
    assert ("mask --runtime prometheus" in before) == Path("/run/systemd/system").exists()


def test_a_checkout_made_on_windows_has_scripts_that_run_and_examples(tmp_path):
    require_tool("git")
    require((ROOT / ".git").exists(), "a git checkout")
    windows = "-c", "core.autocrlf=true", "-c", "core.symlinks=false", "-c", "safe.directory=*"
    output_of("git", *windows, "checkout-index", "--all", f"--prefix={tmp_path}/")
    assert b"\r" not in (tmp_path / "run").read_bytes()
    init = f"import sys; sys.path.insert(0, {str(tmp_path)!r}); import emu.__main__"
    output_of(sys.executable, "-c", init, "init", tmp_path / "written")
    assert (tmp_path / "written" / "blackhole.yaml").exists()

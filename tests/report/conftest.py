import shutil

import pytest

from emu.engines.sim.session import run_sim
from tests.report.folders import MOBILE
from tests.support import scenario_of


@pytest.fixture(scope="session")
def defended(tmp_path_factory):
    """The folder of a moving network under attack, with a defence. Tests leave it as it is."""
    folder = tmp_path_factory.mktemp("runs") / "defended"
    run_sim(scenario_of(**MOBILE), folder, lambda _: None)
    return folder


@pytest.fixture
def run(defended, tmp_path):
    """A copy to change."""
    return shutil.copytree(defended, tmp_path / "run")


@pytest.fixture
def sim(tmp_path):
    def simulate(folder="sim", **topology):
        run_sim(scenario_of(**topology), tmp_path / folder, lambda _: None)
        return tmp_path / folder

    return simulate


@pytest.fixture
def show(browser, cli, tmp_path):
    """Open the report of some folders. It must leave the console and the network alone."""
    page = tmp_path / "page.html"

    def open_report(*folders, width=1280):
        assert cli("report", *folders, "--out", page) == (0, f"{page}\n", "")
        browser.open(page, width)
        return browser

    yield open_report
    assert browser.complaints() == []
    assert browser.requests() == [page.as_uri()]

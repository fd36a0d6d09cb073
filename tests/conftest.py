import signal

import pytest
from hypothesis import HealthCheck, settings

from emu.cli.main import main
from tests.report.browser import Browser
from tests.support import require_tool

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")
# A script's background job starts with SIGINT ignored, and so would all that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def write(tmp_path):
    """Write a file into the test's folder, and give its path."""

    def write_file(content, name="lab.yaml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def cli(capsys):
    """Run a command in this process, and give its exit code, output and error output."""

    def run(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    require_tool("chromium")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()

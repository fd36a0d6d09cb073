import os

import pytest

from tests.live.labs import Lab
from tests.support import require


def pytest_collection_modifyitems(items):
    for item in items:
        if "lab" in item.fixturenames:
            item.add_marker("live")


@pytest.fixture
def lab(tmp_path):
    """Makes labs from topology keys, and ends them after the test."""
    require(os.geteuid() == 0, "root")
    labs = []

    def make(**topology):
        labs.append(Lab(tmp_path, topology))
        return labs[-1]

    yield make
    for made in labs:
        made.close()

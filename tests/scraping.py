"""Reads metrics as Prometheus does."""

import subprocess
from urllib.request import ProxyHandler, build_opener

from prometheus_client.parser import text_string_to_metric_families

from tests.support import require_tool

HOSTILE = '<script>"x"\\n</script>'


def fetch(url):
    with build_opener(ProxyHandler({})).open(url, timeout=30) as response:
        return response.read().decode()


def samples_in(text):
    return [sample for family in text_string_to_metric_families(text) for sample in family.samples]


def promtool(*words, text=None):
    """It must have no complaint."""
    require_tool("promtool")
    done = subprocess.run(["promtool", *words], input=text, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout

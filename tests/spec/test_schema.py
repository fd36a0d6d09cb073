import json

import jsonschema
import pytest
import yaml

from emu.spec.load import load
from emu.spec.resolved import resolved
from emu.spec.schema import topology_schema
from tests.support import EXAMPLES, ROOT

VALIDATOR = jsonschema.Draft7Validator(topology_schema())


def test_the_published_schema_is_current(cli):
    published = (ROOT / "docs" / "topology.schema.json").read_text()
    assert cli("schema")[1] == published, "run `emu schema > docs/topology.schema.json`"
    VALIDATOR.check_schema(json.loads(published))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_examples_fit_it_also_with_every_default_spelled_out(path):
    VALIDATOR.validate(yaml.safe_load(path.read_text()))
    VALIDATOR.validate(yaml.safe_load(resolved(load(path))[0]))


@pytest.mark.parametrize(
    "text",
    ["radio: {rnage: 5}", "routing: {defences: [moadv]}", "attacks: [{type: flood, offset: 1}]"],
)
def test_mistakes_do_not(text):
    assert not VALIDATOR.is_valid(yaml.safe_load(f"nodes: 3\n{text}"))

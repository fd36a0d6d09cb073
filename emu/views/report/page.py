"""Puts the styles, the scripts and the data into one file."""

import base64
import gzip
import hashlib
import json
from importlib.resources import files
from string import Template
from typing import Any

SIGNATURE = b"<!doctype html>\n<!-- emu report -->\n"  # by which an earlier report is known
_STYLES = ("page.css", "parts.css")
_SCRIPTS = (
    *("dom.js", "words.js", "model.js", "chart.js", "timeline.js", "stage.js", "replay.js"),
    *("losses.js", "lookup.js", "flows.js", "run.js", "compare.js", "sweep.js"),
)
_LIVE_STYLES, _LIVE_SCRIPTS = ("live.css",), ("panel.js", "live.js")


def page_of(contents: dict[str, Any]) -> bytes:
    """Users' text is only inside the packed data, so no name can become markup."""
    is_live = "live" in contents
    scripts = *_SCRIPTS, *_LIVE_SCRIPTS * is_live, "main.js"
    script = '"use strict";\n' + "\n".join(map(_asset, scripts))
    data = json.dumps(contents, separators=(",", ":"), allow_nan=False).encode()
    page = Template(_asset("page.html")).substitute(
        style="\n".join(map(_asset, _STYLES + _LIVE_STYLES * is_live)),
        server="'self'" if is_live else "'none'",
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=base64.b64encode(gzip.compress(data, compresslevel=6, mtime=0)).decode(),
    )
    return SIGNATURE + page.encode()


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")

"""`emu up --web`, in Chromium and by plain requests."""

import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

from tests.live.labs import emu, eventually
from tests.scraping import HOSTILE
from tests.support import chain, flow, placed


def place_of(browser, node):
    corner = "watched.stage.canvas.getBoundingClientRect()"
    return browser.evaluate(
        f"watched.stage.places[{node}].map((at, axis) => at + {corner}['xy'[axis]])"
    )


def request(url, body=None, method=None, path=None, **headers):
    parts = urlsplit(url)
    connection = HTTPConnection(parts.netloc)
    text = body if body is None or isinstance(body, str) else json.dumps(body)
    connection.request(
        method or ("GET" if body is None else "POST"), path or parts.path, text, headers
    )
    response = connection.getresponse()
    return response.status, response.read()


def test_a_lab_is_watched_and_changed_by_hand(lab, browser):
    nodes = chain([HOSTILE, "b", "c"]) | placed(far=(200, 400))
    running = lab(nodes=nodes, traffic=[flow(HOSTILE, "c", rate=20)]).up("--web")
    browser.open(url := running.started["web"])
    eventually(
        lambda: browser.evaluate(
            "watched.run.replay.hops.length == 2 && watched.stage.places.length"
        )
    )
    eventually(lambda: browser.texts(".tile dd")[0].endswith("%"))
    browser.drag(place_of(browser, 1), place_of(browser, 1))
    eventually(lambda: f"{HOSTILE} {HOSTILE} 1" in browser.texts(".routes tr"))

    browser.enter(".switches select", "grayhole")
    browser.click("button.attack")
    eventually(lambda: browser.evaluate("watched.stage.lostBy(1)"))
    eventually(lambda: "grayhole attack starts at b" in " ".join(browser.texts(".moments button")))
    for button, now, then in (
        ("attack", "Stop attack", "Start attack"),
        ("power", "Switch off", "Switch on"),
        ("power", "Switch on", "Switch off"),
    ):
        eventually(lambda: browser.texts(f"button.{button}") == [now])  # noqa: B023
        browser.click(f"button.{button}")
        eventually(lambda: browser.texts(f"button.{button}") == [then])  # noqa: B023

    (x, y), (_, row) = place_of(browser, 3), place_of(browser, 1)
    browser.drag((x, y), (x, (y + 3 * row) / 4))
    eventually(lambda: browser.evaluate("watched.run.replay.links.length") == 5)
    is_drawn = "element.getAttribute('d').length > 10"
    eventually(lambda: browser.on(".plot .curve", is_drawn) == [True] * 3)
    assert (browser.complaints(), set(browser.requests())) == ([], {url})

    summary = running.down()
    eventually(lambda: "The lab has ended" in " ".join(browser.texts(".warning")))
    done = running.events("by_hand")
    assert [event["action"] for event in done] == ["attack", "stop_attack", "down", "up", "move"]
    assert (done[-1]["node"], abs(done[-1]["to"][1] - 100) < 5) == ("far", True)
    assert (summary["attackers"], len(running.events("attack_start"))) == (["b"], 1)
    emu("report", running.out)
    browser.open(running.out / "report.html")
    assert "By hand: move, far" in " ".join(browser.texts(".moments button"))


def test_only_the_holder_of_the_url_is_served_and_no_request_does_harm(lab):
    running = lab(nodes=chain("ab")).up("--web")
    url, off = running.started["web"], {"command": "power", "node": "a", "on": False}
    secret = urlsplit(url).path
    assert (request(url)[0], url.startswith("http://127.0.0.1:")) == (200, True)
    for options in (
        *({"path": path} for path in ("/", secret[:-2] + "/", "/favicon.ico", f"/x{secret}")),
        {"path": "/", "method": "OPTIONS"},
        {"Host": "example.org"},
        {"Origin": "http://example.org"},
        {"Origin": "null"},
    ):
        assert [request(url, body, **options)[0] for body in (None, off)] == [403, 403]
    for body in (
        *("", "[", "[]", "[" * 4000, '{"command": "move", "node": "a", "to": [NaN, 0]}'),
        *({"command": command, "node": "a"} for command in ("enter", "down", "move", [], None)),
        {"command": "routes", "node": {}},
        {"command": "attack", "node": "a", "type": "wormhole"},
    ):
        status, text = request(url, body)
        assert (status, "error" in json.loads(text)) == (400, True)
    for attack in json.loads(request(url, {"command": "routes", "node": "a"})[1])["attacks"]:
        assert request(url, {"command": "attack", "node": "a", "type": attack})[0] == 200
    assert running.down()["fidelity"]["failed_nodes"] == []
    assert {event["action"] for event in running.events("by_hand")} == {"attack"}
    asked, started = (
        [e["type"] for e in running.events(kind)] for kind in ("by_hand", "attack_start")
    )
    assert (asked, len(asked) > 5) == (started, True)
    assert not any(secret[1:-1] in path.read_text() for path in running.out.iterdir())


def test_status_names_an_attack_that_was_started_by_hand(lab):
    running = lab(nodes=chain("ab"), attacks=[{"type": "flood", "nodes": ["a"]}]).up("--web")

    def after(node, attack):
        order = {"command": "attack", "node": node, "type": attack}
        assert request(running.started["web"], order)[0] == 200
        return [node["attacks"] for node in running.ask("status")["nodes"]]

    assert after("a", "flood") == [["flood"], []]
    assert after("b", "grayhole") == [["flood"], ["grayhole"]]
    assert "aodv, grayhole" in running.command("status").stdout
    assert after("b", None) == [["flood"], []]

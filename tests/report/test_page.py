"""The page itself, in headless Chromium."""

import pytest

from tests.report.folders import (
    BLACK_HOLE,
    MOBILE,
    amend,
    events_of,
    summary_of,
    write_sweep,
)
from tests.support import chain, flow, placed

SCRUBBER = ".scrubber input"
RED, AMBER, BLUE = (0xD9, 0x2D, 0x3F), (0xC7, 0x77, 0x00), (0x25, 0x63, 0xEB)


def picture(page):
    return page.on("canvas", "element.toDataURL()")[0]


def pixels(page, colour):
    """How many of the replay's pixels have about this colour."""
    # From a copy, since Chromium warns of a canvas that is read again and again.
    copy = "new OffscreenCanvas(element.width, element.height).getContext('2d')"
    read = "pen.drawImage(element, 0, 0), pen.getImageData(0, 0, element.width, element.height)"
    data = f"((pen) => ({read}))({copy}).data"
    near = f"{list(colour)}.every((part, k) => Math.abs(all[i + k] - part) < 6)"
    count = f"{data}.filter((_, i, all) => i % 4 === 0 && all[i + 3] > 150 && {near}).length"
    return page.on("canvas", count)[0]


def test_a_label_gives_the_height(show, sim):
    page = show(sim(nodes=placed(kite=(0, 0, 120), hill=(90, 0)), duration=2))
    spy = "window.said = [], CanvasRenderingContext2D.prototype.fillText = (t) => said.push(t)"
    page.evaluate(f"({spy}, 0)")
    page.enter(SCRUBBER, 1)
    said = page.evaluate("new Promise((done) => requestAnimationFrame(() => done(said)))")
    assert {text for text in said if "height" in text} == {"height 120 m"}


def test_the_figures_are_those_of_the_summary(show, defended):
    page, summary = show(defended), summary_of(defended)
    delivered = f"Delivered {summary['pdr']:.1%} {summary['received']} of {summary['sent']} packets"
    assert page.texts(".tile")[0] == delivered
    for row, figures in zip(page.texts("#flows tbody tr"), summary["flows"], strict=True):
        assert f"{figures['from']} → {figures['to']} {figures['sent']} {figures['pdr']:.1%}" in row
    assert any(
        row.startswith(f"Attacker {summary['drops']['attacker']} ")
        for row in page.texts("#losses .ranked")
    )
    assert page.texts(".warning") == []


def test_each_chart_marks_the_attack_and_its_detection(show, defended):
    page = show(defended)
    axis = "element.parentNode.querySelector('.grid')"
    left, right = (f"{axis}.{end}.baseVal.value" for end in ("x1", "x2"))
    time = f"30 * (element.x1.baseVal.value - {left}) / ({right} - {left})"
    assert page.on(".mark.attack", time) == pytest.approx([5] * 3, abs=0.01)
    detected = summary_of(defended)["detection"]["first_detection_s"]
    firsts = page.on(".mark.attack + .flag + .mark.detection", time)
    assert firsts == pytest.approx([detected] * 3, abs=0.01)
    assert page.on(".band.warm-up", "1") == []


def test_the_replay_plays_pauses_and_scrubs(show, defended):
    page = show(defended)
    start = picture(page)
    page.click(".play")
    while page.texts(".clock") == ["0.0 s"]:
        pass
    page.click(".play")
    paused = picture(page)
    assert paused != start
    assert picture(page) == paused
    page.enter(SCRUBBER, 20)
    assert page.texts(".clock") == ["20.0 s"]
    assert picture(page) not in (start, paused)
    arrived = sum(event["t"] < 20.0005 for event in events_of(defended, "received"))
    assert page.texts(".tally dd")[1] == str(arrived)
    page.enter(SCRUBBER, 0)
    assert picture(page) == start


def test_a_class_sees_the_black_hole_cut_out(show, sim):
    attack = {"attacks": [{"type": "blackhole", "nodes": ["mallory"], "start": 0.5}]}
    page = show(sim(**BLACK_HOLE | attack, routing={"defences": ["maodv"]}))
    before = {colour: pixels(page, colour) for colour in (RED, AMBER, BLUE)}
    assert before[AMBER] == 0
    page.enter(SCRUBBER, 8)
    for colour, count in before.items():  # the attacker at work, the accusation and the route
        assert pixels(page, colour) > count + 100
    assert "detected mallory" in page.texts(".story")[0]


def test_any_packet_can_be_looked_up(show, defended):
    page = show(defended)
    drop = next(e for e in events_of(defended, "dropped") if e["cause"] == "attacker")
    page.enter("[name=Flow]", drop["flow"])
    page.enter("[name=Packet]", drop["packet"])
    assert f"lost at {drop['node']} at {drop['t']:.3f} s. An attacker" in page.texts(".verdict")[0]
    page.click("#lookup .link")
    assert page.texts(".clock") == [f"{drop['t']:.1f} s"]
    arrival = next(e for e in events_of(defended, "received") if e["flow"] == drop["flow"])
    page.enter("[name=Packet]", arrival["packet"])
    assert f"arrived at {arrival['t']:.3f} s" in page.texts(".verdict")[0]
    page.enter("[name=Packet]", 99999)
    assert page.texts(".verdict") == ["No packet 99999 was sent."]


def test_a_flows_losses_are_listed_together(show, sim):
    page = show(sim(**BLACK_HOLE))
    page.click("#flows .link")
    assert page.texts(".verdict") == ["90 lost packets."]
    [row] = page.texts("#lookup tbody tr")
    assert row.startswith("0: alice → bob Attacker mallory ")
    assert "0 \N{EN DASH} 89 90 1.000 \N{EN DASH} 9.900 s" in row


def test_the_warm_up_is_shaded_and_told_apart(show, sim):
    page = show(sim(**BLACK_HOLE, warmup=4))
    axis = "element.parentNode.querySelector('.grid').getTotalLength()"
    shares = page.on(".band.warm-up", f"element.width.baseVal.value / {axis}")
    assert shares == pytest.approx([0.4] * 3, abs=0.001)
    assert page.texts(".verdict") == ["90 lost packets, of which 30 were sent in the warm-up."]
    assert page.texts("#losses .note")[0].startswith("60 of 60 packets after the warm-up")


def test_names_stay_text(show, sim):
    lab = "</script><script>console.error(1)</script><!--"
    image = "<img/src=x>"
    folder = sim(
        "<i>",
        name=lab,
        duration=3,
        nodes=chain(["<script>", image, "__proto__"]),
        traffic=[flow("<script>", "__proto__")],
        attacks=[{"type": "blackhole", "nodes": [image]}],
    )
    for folders in ([folder], [folder, folder]):
        page = show(*folders)
        assert page.texts("h1") == [lab]
        assert page.evaluate("document.title").startswith(lab)
        assert "<script> → __proto__" in page.texts("#flows tbody tr")[0]
        assert page.texts("#losses .hostile") == [image]
        assert page.on("main script, main img", "1") == []


def test_a_run_that_cannot_be_trusted_says_so_first(show, run, defended):
    fidelity = {"ok": False, "problems": ["frames were late"], "suggested_time_scale": 4}
    amend(run / "summary.json", engine="live", status="interrupted", fidelity=fidelity)
    for folders in ([run], [defended, run]):
        behind, unfinished = show(*folders).texts("main > header ~ .warning")
        assert "do not rely" in behind
        assert "frames were late" in behind
        assert "time_scale=4" in behind
        assert "not complete" in unfinished
        assert "interrupted" in unfinished


def test_runs_are_compared_and_each_can_be_opened(show, sim):
    page = show(sim("open", **BLACK_HOLE), sim("safe", **BLACK_HOLE | {"attacks": []}))
    first, second = page.texts("#compared tbody tr")
    assert first.startswith("open 0.0%")
    assert second.startswith("safe 100.0%")
    assert "attackers mallory none" in page.texts(".pair tbody tr")
    assert (
        page.on("#compared-timeline .plot", "element.querySelectorAll('.curve').length") == [2] * 3
    )
    assert page.texts(".tile")[0].startswith("Delivered 0.0%")
    page.click(".tabs button:last-child")
    assert page.texts(".tile")[0].startswith("Delivered 100.0%")


def test_a_lab_with_one_node_and_no_traffic(show, sim):
    page = show(sim(nodes=1, duration=0.5))
    page.enter(SCRUBBER, 0.3)
    assert page.texts("#losses .note") == ["No packet was lost."]


def test_a_sweep_shows_figures_means_and_failures(show, tmp_path):
    page = show(write_sweep(tmp_path / "sweep"))
    assert page.texts("h1") == ["<script>"]
    assert page.texts("#figures h3") == ["<b>Delivery</b>"]
    assert page.on("#figures img", "element.naturalWidth") == [1]
    assert page.texts("#means tbody tr") == [
        "=é 2 50.0% ± 2.5% 1.50 ± 0.25",
        "'none 1 25.0% \N{EN DASH}",
    ]
    assert page.texts("#failures tbody tr") == ["'none 2 -x, <i>broke</i>"]
    assert page.texts(".warning strong") == [
        "2 runs still to do.",
        "1 run failed.",
        "1 run failed the fidelity check.",
    ]


def test_nothing_overflows_a_phone(show, defended, sim, tmp_path):
    other = sim("a-folder-with-quite-a-long-name" * 2, **MOBILE | {"duration": 6})
    for folders in ([defended], [defended, other], [write_sweep(tmp_path / "sweep")]):
        assert show(*folders, width=380).evaluate("document.documentElement.scrollWidth") == 380


def test_pointing_at_a_chart_reads_it_and_clicking_moves_the_replay(show, sim):
    page = show(sim(**BLACK_HOLE))
    page.on("#timeline", "element.scrollIntoView()")
    axis = page.on("#timeline .grid", "element.getBoundingClientRect().toJSON()")[0]
    x, y = axis["x"] + 0.65 * axis["width"], axis["y"] - 20
    page.mouse("mouseMoved", x, y)
    assert page.texts(".tip")[0] == "6.5 s Delivered 0.0%"
    page.mouse("mousePressed", x, y)
    page.mouse("mouseReleased", x, y)
    assert page.texts(".clock") == ["6.5 s"]

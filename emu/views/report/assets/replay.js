// The replay: the stage, its controls and the running commentary.

const PACES = [0.25, 0.5, 1, 2, 5, 10, 30];
const MOST_MOMENTS = 200;

function stageLegend(run) {
  const glyph = (kind, text) => html("span.keyed", html(`i.glyph.${kind}`), text);
  return legend(
    glyph("source", "Source"),
    glyph("target", "Destination"),
    glyph("radio", "Link"),
    glyph("route", "Route in use"),
    glyph("loss", "Losing packets (coloured by cause)"),
    run.attackers.length > 0 && glyph("attacker", "Attacker (hollow while idle)"),
    run.replay.accusations.length > 0 && glyph("accused", "Accused"),
    run.facts.range === null && html("span", "Nodes are laid out by their links."),
  );
}

const momentButton = ({ time, colour, text }, action = {}) =>
  html("button", { ...action, style: `border-color:${colour}` }, html("b", seconds(time)), text);

class Replay {
  constructor(run, flows) {
    Object.assign(this, { run, flows, time: 0, playing: false, frame: null });
    this.stage = new Stage(run, flows);
    this.button = html("button.play", { onclick: () => this.setPlaying(!this.playing) }, "Play");
    this.slider = html("input", {
      type: "range",
      min: 0,
      max: run.end,
      step: "any",
      value: 0,
      "aria-label": "Time",
      oninput: () => this.seek(Number(this.slider.value)),
    });
    this.strip = html("div.strip");
    this.clock = html("output.clock");
    this.tally = html("dl.tally");
    this.pace = chooser(
      "Speed",
      PACES.map((pace) => [pace, `${pace}×`]),
      () => this.draw(),
    );
    this.pace.value = run.end <= 45 ? 1 : run.end <= 120 ? 2 : 5;
    this.flow = chooser("Flow shown", flowChoices(flows), () => this.choose(this.flow.value));
    this.moments = momentsOf(run)
      .slice(0, MOST_MOMENTS)
      .map((moment) => ({
        ...moment,
        element: momentButton(moment, { onclick: () => this.seek(moment.time) }),
      }));
    this.card = this.assemble();
    this.element = section("replay", "Replay", null, this.card);
    const { canvas } = this.stage;
    const hover = (node) => {
      this.stage.hovered = node;
      this.draw();
    };
    canvas.addEventListener("pointermove", (e) => hover(this.stage.nodeNear(e.offsetX, e.offsetY)));
    canvas.addEventListener("pointerleave", () => hover(null));
    this.choose("");
    onResize(canvas, () => this.draw());
  }

  assemble() {
    const { run } = this;
    const fullScreen = () =>
      document.fullscreenElement ? document.exitFullscreen() : this.card.requestFullscreen();
    const feed = this.moments.map((moment) => moment.element);
    return html(
      "div.card.replay",
      html("div.stage", this.stage.canvas),
      html(
        "aside",
        this.flow,
        this.tally,
        html("h3", "Events"),
        html(
          "div.moments",
          feed.length ? feed : html("p.note", "No attack, accusation or outage."),
        ),
      ),
      html(
        "div.controls",
        this.button,
        html("div.scrubber", this.strip, this.slider),
        this.clock,
        this.pace,
        document.fullscreenEnabled && html("button.full", { onclick: fullScreen }, "Full screen"),
      ),
      stageLegend(run),
    );
  }

  // A flow's index, or "" for all.
  choose(flow) {
    this.flow.value = flow;
    const flows = flow === "" ? this.flows : [this.flows[flow]];
    const packets = flows.flatMap((chosen) => chosen.packets);
    const times = (some, key) => Float64Array.from(some, (packet) => packet[key]).sort();
    const lost = packets.filter((packet) => packet.node !== null).sort((a, b) => a.ended - b.ended);
    this.shown = {
      pairs: flow === "" ? null : new Set([flows[0].pair]),
      losses: grouped(lost, (packet) => packet.node),
    };
    const swallowed = (packet) => packet.cause === "attacker";
    this.counts = [
      ["Sent", INK, times(packets, "sent")],
      [
        "Delivered",
        GREEN,
        times(
          packets.filter((packet) => packet.cause === null),
          "ended",
        ),
      ],
      ["Lost to attackers", RED, times(lost.filter(swallowed), "ended")],
      [
        "Lost otherwise",
        MUTED,
        times(
          lost.filter((packet) => !swallowed(packet)),
          "ended",
        ),
      ],
    ];
    refill(
      this.strip,
      fateStrip(packets, this.run.end),
      this.moments.map(({ time, colour }) =>
        html("i", { style: `left:${Math.min(100, (100 * time) / this.run.end)}%;color:${colour}` }),
      ),
    );
    this.draw();
  }

  // For the other sections: brings the replay into view, at a moment or with a flow.
  show({ time = this.time, flow }) {
    if (flow !== undefined) this.choose(flow);
    this.setPlaying(false);
    this.seek(time);
    this.element.scrollIntoView();
  }

  seek(time) {
    this.time = Math.max(0, Math.min(time, this.run.end));
    this.slider.value = this.time;
    this.draw();
  }

  setPlaying(playing) {
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    if (!playing) return;
    if (this.time >= this.run.end) this.seek(0);
    let before = null;
    const advance = (now) => {
      // A hidden tab gets no frames, and should not leap ahead when it returns.
      this.seek(this.time + (Math.min(now - (before ?? now), 250) / 1000) * this.pace.value);
      before = now;
      if (this.time < this.run.end && this.card.isConnected) {
        this.frame = requestAnimationFrame(advance);
      } else this.setPlaying(false);
    };
    this.frame = requestAnimationFrame(advance);
  }

  draw() {
    const { time } = this;
    this.clock.textContent = `${time.toFixed(1)} s`;
    refill(
      this.tally,
      this.counts.map(([name, colour, times]) =>
        html(
          "div",
          html("dt", name),
          html("dd", { style: `color:${colour}` }, whole(countUpTo(times, time))),
        ),
      ),
    );
    for (const moment of this.moments) moment.element.classList.toggle("ahead", moment.time > time);
    if (this.stage.canvas.clientWidth) this.stage.draw(time, Number(this.pace.value), this.shown);
  }
}

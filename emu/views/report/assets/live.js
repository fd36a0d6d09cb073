// The live page: the stage and the charts of a lab that runs, and the means to change it.

const LIVE = { askEvery: 400, frameEvery: 50, glide: 1, dragFrom: 4, room: 0.12, events: 60 };

async function askLab(request) {
  const response = await fetch("", { method: "POST", body: JSON.stringify(request) });
  const answer = await response.json();
  if (!response.ok) throw new RangeError(answer.error);
  return answer;
}

// It knows only how many packets each node has lost, and the last of them.
class LiveStage extends Stage {
  lostBy = (node) => this.shown.losses.get(node)?.count ?? 0;
  lastLoss = (node) => this.shown.losses.get(node);

  // With room around them, into which a node can be dragged.
  makeRoomFor(places) {
    const reach = LIVE.room * Math.max(this.run.facts.range ?? 0, 100) * (places.length > 2 ? 1 : 4);
    const around = places.flatMap(([x, y]) => [-reach, reach].map((step) => [x + step, y + step]));
    const extent = (axis) => Math.max(...around.map((at) => at[axis])) - Math.min(...around.map((at) => at[axis]));
    const isLost = 3 * extent(0) < this.right - this.left && 3 * extent(1) < this.top - this.bottom;
    const isOutside = ([x, y]) => x <= this.left || x >= this.right || y <= this.bottom || y >= this.top;
    if (isLost) this.uncover();
    if (places.some(isOutside)) this.cover(around);
  }
}

class LivePage {
  constructor(setting, scene) {
    this.run = { ...setting, ...scene };
    this.run.replay.tracks = scene.positions.map((place) => [[0, ...place]]);
    this.stage = new LiveStage(this.run, colouredFlows(this.run));
    this.shown = { pairs: null, losses: new Map() };
    this.parts = Object.fromEntries(["head", "key", "verdict", "charts"].map((name) => [name, html("div")]));
    this.clock = html("output.clock");
    this.feed = html("div.moments");
    this.panel = new NodePanel(this.run);
    this.take(scene);
    this.followPointer();
    this.element = [
      this.parts.head,
      html(
        "div.card.replay.live",
        html("div.stage", this.stage.canvas, this.clock),
        html("aside", this.panel.element, html("h3", "Events"), this.feed),
        this.parts.key,
      ),
      this.parts.verdict,
      this.parts.charts,
    ];
    setInterval(() => this.draw(), LIVE.frameEvery);
    this.keepAsking();
  }

  now() {
    const since = Math.min(performance.now() - this.takenAt, 2 * LIVE.askEvery) / 1000;
    return Math.max(this.stage.time ?? 0, this.run.end + since / this.run.summary.time_scale);
  }

  async keepAsking() {
    const figures = ["These are the last figures that it sent; ", html("code", "emu report"), " has the final ones."];
    for (;;) {
      await new Promise((resume) => setTimeout(resume, LIVE.askEvery * (this.isSilent ? 4 : 1)));
      if (document.hidden) continue;
      const scene = await askLab({ command: "scene" }).catch(() => null);
      if (scene) this.take(scene);
      else if (!this.isSilent) this.parts.head.append(warning("The lab has ended, or cannot be reached.", figures));
      this.panel.setSilent((this.isSilent = !scene));
    }
  }

  take(scene) {
    const { run, stage, parts } = this,
      { tracks } = run.replay,
      chartsEnd = this.takenAt && run.series.edges.at(-1);
    Object.assign(run, scene).replay.tracks = tracks;
    this.takenAt = performance.now();
    const time = this.now();
    scene.positions.forEach((place, node) => {
      if (node === this.dragged || `${tracks[node].at(-1).slice(1)}` === `${place}`) return;
      tracks[node] = [[time, ...positionAt(tracks[node], time)], [time + LIVE.glide, ...place]];
    });
    if (this.dragged === undefined) stage.makeRoomFor(scene.positions);
    for (const [node, [count, cause]] of Object.entries(scene.losses)) {
      if (count !== this.shown.losses.get(+node)?.count) this.shown.losses.set(+node, { count, cause, ended: time });
    }
    const [unfaithful] = runWarnings(run, "This run");
    refill(parts.head, masthead("live", run.summary.name, runFacts(run)), headline(run));
    if (run.end < run.summary.warmup_s) parts.head.append(html("p.note", "The figures begin after the warm-up."));
    refill(parts.verdict, unfaithful); // below the stage, which must not move under the pointer
    refill(parts.key, stageLegend(run));
    const moments = momentsOf({ ...run, end: Infinity }).slice(-LIVE.events).reverse();
    refill(this.feed, moments.length ? moments.map((moment) => momentButton(moment)) : html("p.note", "None so far."));
    if (chartsEnd !== scene.series.edges.at(-1)) {
      const end = Math.max(run.duration ?? 10, scene.series.edges.at(-1));
      refill(parts.charts, runTimeline(run, null, end));
    }
    this.panel.refresh();
  }

  draw() {
    if (document.hidden || this.isSilent || !this.stage.canvas.clientWidth) return;
    const time = this.now();
    this.clock.textContent = `${time.toFixed(1)} s`;
    this.stage.hovered = this.dragged ?? this.pointed ?? this.panel.node;
    this.stage.draw(time, 1, this.shown);
  }

  followPointer() {
    const { stage, run } = this,
      { canvas } = stage;
    let pressed = null;
    canvas.addEventListener("pointerdown", ({ offsetX: x, offsetY: y, pointerId }) => {
      pressed = { node: stage.nodeNear(x, y), x, y };
      canvas.setPointerCapture(pointerId);
    });
    canvas.addEventListener("pointermove", ({ offsetX: x, offsetY: y }) => {
      this.pointed = stage.nodeNear(x, y);
      canvas.style.cursor = this.pointed === null ? "" : "pointer";
      if (!pressed || pressed.node === null || run.facts.range === null) return;
      if (Math.hypot(x - pressed.x, y - pressed.y) > LIVE.dragFrom) this.dragged = pressed.node;
      if (this.dragged === undefined) return;
      const height = run.positions[this.dragged].slice(2);
      run.replay.tracks[this.dragged] = [[0, ...stage.inWorld([x, y]).map(Math.round), ...height]];
    });
    canvas.addEventListener("pointerleave", () => (this.pointed = null));
    canvas.addEventListener("pointercancel", () => (pressed = this.dragged = undefined));
    canvas.addEventListener("pointerup", async () => {
      const node = pressed?.node ?? null;
      pressed = null;
      this.panel.choose(node);
      if (this.dragged === undefined) return;
      await this.panel.order({ command: "move", to: run.replay.tracks[node][0].slice(1, 3) });
      this.dragged = undefined;
    });
  }
}

let watched;
async function livePage(setting) {
  watched = new LivePage(setting, await askLab({ command: "scene" }));
  return watched.element;
}

// Draws the network as it is at one moment.

const STAGE = { margin: 38, smallestNamed: 5, mostLanes: 4, paper: "#fafbfd" };
const LOSS_SHOWS_FOR = 0.7,
  ACCUSATION_SHOWS_FOR = 2; // seconds of playing

const isClear = ([left, top, right, bottom], boxes) =>
  boxes.every((box) => right < box[0] || left > box[2] || bottom < box[1] || top > box[3]);

class Stage {
  constructor(run, flows) {
    this.canvas = html("canvas", { role: "img", "aria-label": "The network at the chosen time" });
    this.pen = this.canvas.getContext("2d");
    this.run = run;
    const transfers = run.transfers.map((flow, place) => ({
      ...flow,
      pair: `${flow.from}>${flow.to}`,
      colour: colourAt(flows.length + place),
    }));
    this.flows = [...transfers, ...flows];
    this.colours = new Map(this.flows.map((flow) => [flow.pair, flow.colour]));
    this.hovered = null;
    this.places = [];
    this.uncover();
    const points = run.replay.tracks.flatMap((track) => (track.length ? track : [[0, 0, 0]]));
    this.cover(points.map((point) => point.slice(1)));
  }

  uncover() {
    this.left = this.bottom = Infinity;
    this.right = this.top = -Infinity;
  }

  cover(places) {
    for (const [x, y] of places) {
      [this.left, this.right] = [Math.min(this.left, x), Math.max(this.right, x)];
      [this.bottom, this.top] = [Math.min(this.bottom, y), Math.max(this.top, y)];
    }
  }

  // `shown` has the chosen flows' `pairs` (null for all), and their sorted `losses` by node.
  draw(time, pace, shown) {
    const { replay, names } = this.run;
    Object.assign(this, { time, pace, shown });
    this.fit();
    this.places = replay.tracks.map((track) => this.onPage(positionAt(track, time)));
    this.labels = [];
    const links = during(replay.links, time);
    const said = replay.accusations.slice(
      0,
      countUpTo(replay.accusations, time, (a) => a.t),
    );
    this.drawLinks(links);
    const busy = this.drawRoutes(new Set(links.map(([, , a, b]) => a * names.length + b)));
    this.drawAccusations(said);
    this.drawLosses();
    this.drawNodes(
      busy,
      grouped(said, (accusation) => accusation.accused),
    );
    this.drawLabels();
    if (this.run.facts.range !== null) this.drawScale();
  }

  fit() {
    const { canvas, pen } = this,
      density = window.devicePixelRatio;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    canvas.width = Math.round(this.width * density); // which also clears it
    canvas.height = Math.round(this.height * density);
    pen.scale(density, density);
    pen.lineCap = pen.lineJoin = "round";
    const margin = Math.min(STAGE.margin, this.width / 12);
    this.scale = Math.min(
      (this.width - 2 * margin) / Math.max(this.right - this.left, 1),
      (this.height - 2 * margin) / Math.max(this.top - this.bottom, 1),
    );
    const room = Math.sqrt((this.width * this.height) / (this.run.names.length || 1));
    this.radius = Math.max(3, Math.min(11, room / 19));
  }

  onPage([x, y]) {
    return [
      this.width / 2 + (x - (this.left + this.right) / 2) * this.scale,
      this.height / 2 - (y - (this.bottom + this.top) / 2) * this.scale,
    ];
  }

  inWorld([across, down]) {
    return [
      (this.left + this.right) / 2 + (across - this.width / 2) / this.scale,
      (this.bottom + this.top) / 2 - (down - this.height / 2) / this.scale,
    ];
  }

  nodeNear(x, y) {
    const gaps = this.places.map(([across, down]) => Math.hypot(across - x, down - y));
    const least = Math.min(...gaps);
    return least < this.radius + 10 ? gaps.indexOf(least) : null;
  }

  paint(trace, { fill, stroke, width = 1, dash = [], alpha = 1 }) {
    const { pen } = this;
    pen.beginPath();
    trace();
    Object.assign(pen, {
      globalAlpha: alpha,
      fillStyle: fill,
      strokeStyle: stroke,
      lineWidth: width,
    });
    pen.setLineDash(dash);
    if (fill) pen.fill();
    if (stroke) pen.stroke();
    pen.globalAlpha = 1;
  }

  path(points, style) {
    this.paint(() => points.forEach((point) => this.pen.lineTo(...point)), style);
  }

  circle([x, y], radius, style) {
    this.paint(() => this.pen.arc(x, y, radius, 0, 2 * Math.PI), style);
  }

  arrowhead([x, y], angle, size, style) {
    const corner = (turn) => [x + size * Math.cos(angle + turn), y + size * Math.sin(angle + turn)];
    this.path([corner(0), corner(2.4), corner(-2.4)], style);
  }

  drawLinks(links) {
    const { pen, places, hovered } = this,
      { range } = this.run.facts;
    if (hovered !== null && range > 0) {
      this.circle(places[hovered], range * this.scale, { fill: `${BLUE}0c`, stroke: `${BLUE}55` });
    }
    const trace = (some) => () =>
      some.forEach(([, , first, second]) => {
        pen.moveTo(...places[first]);
        pen.lineTo(...places[second]);
      });
    const few = links.length < 40;
    this.paint(trace(links), {
      stroke: FAINT,
      width: few ? 2 : 1,
      alpha: links.length > 400 ? 0.6 : 1,
    });
    this.paint(trace(links.filter((span) => span.includes(hovered, 2))), { stroke: MUTED });
  }

  // Gives the nodes that carry data. Routes that share a link run side by side.
  drawRoutes(linked) {
    const count = this.run.names.length,
      busy = new Set();
    const linkOf = ([, , a, b]) => Math.min(a, b) * count + Math.max(a, b);
    const hops = during(this.run.replay.hops, this.time).filter(
      (hop) => linked.has(linkOf(hop)) && (this.shown.pairs?.has(`${hop[4]}>${hop[5]}`) ?? true),
    );
    const width = hops.length > 60 ? 1.5 : Math.max(2, this.radius / 2.8);
    for (const sharing of grouped(hops, linkOf).values()) {
      const lanes = Math.min(sharing.length, STAGE.mostLanes);
      sharing.forEach(([, , sender, receiver, source, destination], place) => {
        const colour = this.colours.get(`${source}>${destination}`) ?? MUTED;
        const lane = ((place % lanes) - (lanes - 1) / 2) * (sender < receiver ? 1 : -1);
        this.drawHop(this.places[sender], this.places[receiver], lane * (width + 1), colour, width);
        busy.add(sender).add(receiver);
      });
    }
    return busy;
  }

  drawHop([x0, y0], [x1, y1], offset, colour, width) {
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const along = (part) => [
      x0 + part * (x1 - x0) - offset * Math.sin(angle),
      y0 + part * (y1 - y0) + offset * Math.cos(angle),
    ];
    this.path([along(0), along(1)], { stroke: colour, width, alpha: 0.8 });
    const travelled = (0.5 + this.time / this.pace) % 1;
    this.arrowhead(along(travelled), angle, 2 + 2 * width, { fill: colour });
  }

  drawAccusations(said) {
    for (const { t, node, accused, right } of said) {
      const age = (this.time - t) / this.pace / ACCUSATION_SHOWS_FOR;
      if (age >= 1) continue;
      const [x0, y0] = this.places[node],
        [x1, y1] = this.places[accused];
      const angle = Math.atan2(y1 - y0, x1 - x0),
        short = 2.2 * this.radius + 6;
      const tip = [x1 - short * Math.cos(angle), y1 - short * Math.sin(angle)];
      const colour = MOMENT_COLOURS[right ? "detection" : "wrong"],
        alpha = 1 - age * age;
      this.path([[x0, y0], tip], { stroke: colour, width: 1.6, dash: [5, 5], alpha });
      this.arrowhead(tip, angle, 6, { fill: colour, alpha });
    }
  }

  lostBy(node, time) {
    return countUpTo(this.shown.losses.get(node) ?? [], time, (packet) => packet.ended);
  }

  lastLoss(node) {
    return this.shown.losses.get(node)[this.lostBy(node, this.time) - 1];
  }

  drawLosses() {
    for (const node of this.shown.losses.keys()) {
      const last = this.lastLoss(node);
      const age = last ? (this.time - last.ended) / this.pace / LOSS_SHOWS_FOR : 1;
      if (age >= 1) continue;
      const { colour } = causeOf(last.cause),
        ripple = (0.6 + 1.5 * (this.time / this.pace)) % 1;
      const place = this.places[node],
        alpha = 1 - age;
      this.circle(place, this.radius * 3, { fill: colour, alpha: 0.18 * alpha });
      this.circle(place, this.radius * (2 + 2 * ripple), {
        stroke: colour,
        width: 1.5,
        alpha: alpha * (1 - ripple),
      });
    }
  }

  drawNodes(busy, accusations) {
    const { replay, names, attackers } = this.run,
      { radius, time } = this;
    const nodesIn = (spans) => new Set(during(spans, time).map((span) => span[2]));
    const attacking = nodesIn(replay.attacks),
      down = nodesIn(replay.down);
    const flows = this.flows.filter((flow) => this.shown.pairs?.has(flow.pair) ?? true);
    const ends = new Map(
      flows.flatMap((f) => [
        [f.from, f.colour],
        [f.to, f.colour],
      ]),
    );
    const targets = new Set(flows.map((flow) => flow.to));
    this.places.forEach((place, node) => {
      const [x, y] = place,
        alpha = down.has(node) ? 0.3 : 1,
        isAttacker = attackers.includes(node);
      const against = accusations.get(node),
        notes = [];
      if (isAttacker) {
        const reach = radius * 1.5;
        const corners = [
          [x, y - reach],
          [x + reach, y],
          [x, y + reach],
          [x - reach, y],
        ];
        const fill = attacking.has(node) ? RED : "white";
        this.path([...corners, corners[0]], { fill, stroke: RED, width: 2, alpha });
      } else if (ends.has(node)) {
        this.circle(place, radius * 1.2, {
          fill: ends.get(node),
          stroke: "white",
          width: 1.5,
          alpha,
        });
        if (targets.has(node)) this.circle(place, radius * 0.5, { fill: "white" });
      } else {
        const stroke = busy.has(node) ? INK : "#8c98a9";
        this.circle(place, radius * 0.8, { fill: "white", stroke, width: 1.6, alpha });
      }
      const lost = this.lostBy(node, time),
        isHovered = node === this.hovered;
      if (lost && (isAttacker || isHovered)) notes.push([`${whole(lost)} dropped`, RED]);
      if (against) {
        const right = against.some((accusation) => accusation.right);
        const colour = MOMENT_COLOURS[right ? "detection" : "wrong"];
        const by = distinct(against.map((accusation) => accusation.node)).length;
        this.circle(place, radius * 2.1, { stroke: colour, width: 2.5 });
        notes.push([`${right ? "" : "wrongly "}accused by ${by}`, colour]);
      }
      if (down.has(node)) notes.push(["down", MUTED]);
      const isEnd = ends.has(node) && flows.length <= 10;
      const rank = isHovered ? 4 : isAttacker ? 3 : notes.length ? 2 : isEnd ? 1 : 0;
      if (rank || radius >= STAGE.smallestNamed || (this.shown.pairs && busy.has(node))) {
        const lines = [[names[node], isAttacker ? RED : rank ? INK : MUTED], ...notes];
        const gap = radius * (against ? 2.3 : isAttacker ? 1.6 : 1.2) + 3;
        const height = Math.round(positionAt(replay.tracks[node], time)[2] ?? 0);
        if (height) lines.push([`height ${whole(height)} m`, MUTED]);
        this.labels.push({ x, y, gap, rank, lines });
      }
    });
  }

  // The most important first, below the node or else above it; a lesser one gives way.
  drawLabels() {
    const taken = [],
      size = this.radius > 9 ? 14 : this.radius > 5 ? 12 : 11;
    const reach = this.radius * 0.8;
    const nodes = this.places.map(([x, y]) => [x - reach, y - reach, x + reach, y + reach]);
    const family = getComputedStyle(this.canvas).fontFamily;
    for (const { x, y, gap, rank, lines } of this.labels.sort((a, b) => b.rank - a.rank)) {
      this.pen.font = `${rank ? 600 : 400} ${size}px ${family}`;
      const half = greatest(lines.map(([text]) => this.pen.measureText(text).width)) / 2;
      const centre = Math.max(half + 2, Math.min(this.width - half - 2, x));
      const height = lines.length * (size + 2);
      const boxes = [y + gap, y - gap - height]
        .filter((top) => top >= 0 && top + height <= this.height)
        .map((top) => [centre - half, top, centre + half, top + height]);
      const free = boxes.filter((box) => isClear(box, taken));
      const box = free.find((box) => isClear(box, nodes)) ?? free[0] ?? (rank > 2 && boxes[0]);
      if (!box) continue;
      taken.push(box);
      lines.forEach(([text, colour], row) =>
        this.write(text, centre, box[1] + row * (size + 2), colour),
      );
    }
  }

  write(text, x, y, colour, textAlign = "center") {
    const { pen } = this;
    Object.assign(pen, {
      textAlign,
      textBaseline: "top",
      fillStyle: colour,
      strokeStyle: STAGE.paper,
      lineWidth: 3.5,
    });
    pen.setLineDash([]);
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }

  drawScale() {
    const metres = niceStep(40 / this.scale),
      right = 14 + metres * this.scale,
      y = this.height - 12;
    this.path(
      [
        [14, y - 4],
        [14, y],
        [right, y],
        [right, y - 4],
      ],
      { stroke: MUTED },
    );
    this.pen.font = `11px ${getComputedStyle(this.canvas).fontFamily}`;
    this.write(`${+metres.toPrecision(2)} m`, right + 6, y - 9, MUTED, "left");
  }
}

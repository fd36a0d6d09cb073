// Finds out what became of any packet.

class Lookup {
  constructor(run, flows, replay) {
    Object.assign(this, { run, flows, replay });
    const update = () => this.update();
    const losses = run.packets.fates.filter((fate) => fate.cause !== null);
    const causes = distinct(losses.map((fate) => fate.cause)).map((c) => [c, causeOf(c).name]);
    const nodes = distinct(losses.map((fate) => fate.node)).filter((node) => node !== null);
    const named = nodes.sort((a, b) => a - b).map((node) => [node, run.names[node]]);
    this.fields = {
      flow: chooser("Flow", flowChoices(flows), update),
      cause: chooser("Cause", [["", "Any cause"], ...causes], update),
      node: chooser("Node", [["", "Any node"], ...named], update),
      packet: html("input", {
        name: "Packet",
        type: "number",
        min: 0,
        placeholder: "Packet number",
        "aria-label": "Packet number",
        oninput: update,
      }),
    };
    this.answer = html("div.answer", { "aria-live": "polite" });
    this.element = section(
      "lookup",
      "Why was a packet lost?",
      "Flows and packets count from 0, as in events.jsonl. Give a number to see that packet's fate.",
      html("div.card", html("div.filters", Object.values(this.fields)), this.answer),
    );
    update();
  }

  show(filter) {
    for (const [name, field] of Object.entries(this.fields)) field.value = filter[name] ?? "";
    this.update();
    this.element.scrollIntoView();
  }

  update() {
    const [flow, cause, node, number] = Object.values(this.fields).map((field) => field.value);
    const packets = (flow === "" ? this.flows : [this.flows[flow]]).flatMap((f) => f.packets);
    this.fields.cause.disabled = this.fields.node.disabled = number !== "";
    if (number !== "") {
      const found = packets.filter((packet) => packet.number === Number(number));
      const verdict =
        found.length === 1
          ? this.fateOf(found[0])
          : found.length
            ? `${found.length} flows sent a packet ${number}.`
            : `No packet ${number} was sent.`;
      return this.list(
        verdict,
        found.map((packet) => [packet, packet]),
      );
    }
    const lost = packets.filter(
      (packet) =>
        packet.cause !== null &&
        (cause === "" || packet.cause === cause) &&
        (node === "" || packet.node === Number(node)),
    );
    const early = lost.filter((packet) => this.isEarly(packet)).length;
    const verdict =
      `${counted(lost.length, "lost packet")}` +
      (early ? `, of which ${whole(early)} were sent in the warm-up.` : ".");
    return this.list(lost.length ? verdict : "No lost packet to list.", this.bursts(lost));
  }

  isEarly(packet) {
    return packet.sent < (this.run.summary.warmup_s ?? 0);
  }

  // The first and last of each series of packets that were lost in the same way.
  bursts(packets) {
    const bursts = [];
    for (const packet of packets) {
      const last = bursts.at(-1)?.[1];
      const follows =
        last?.number === packet.number - 1 &&
        ["flow", "cause", "node"].every((key) => last[key] === packet[key]) &&
        this.isEarly(last) === this.isEarly(packet);
      if (follows) bursts.at(-1)[1] = packet;
      else bursts.push([packet, packet]);
    }
    return bursts.sort((first, second) => first[0].sent - second[0].sent);
  }

  fateOf({ flow, number, sent, ended, cause, node, hops }) {
    const start = `Packet ${number} of ${this.flows[flow].name} was sent at ${instant(sent)}`;
    if (cause === null)
      return `${start} and arrived at ${instant(ended)}, over ${counted(hops, "hop")}.`;
    const end =
      node === null ? "never arrived" : `lost at ${this.run.names[node]} at ${instant(ended)}`;
    return `${start} and ${end}. ${causeOf(cause).meaning}`;
  }

  list(verdict, bursts) {
    const headings = ["Flow", "Fate", "At node", "#When", "#Packet no.", "#Count", "#Sent", ""];
    const rowOf = ([first, last]) => {
      const flow = this.flows[first.flow],
        { cause, node } = first;
      const range = (key, format) => distinct([format(first[key]), format(last[key])]).join(" – ");
      const times = (key) => `${range(key, (time) => time.toFixed(3))} s`;
      return [
        keyed(flow.colour, `${flow.index}: ${flow.name}`),
        cause === null ? keyed(GREEN, "Delivered") : causeLabel(cause),
        nodeLabel(this.run, cause === null ? flow.to : node),
        cause !== null && node === null ? "–" : times("ended"),
        range("number", String),
        whole(last.number - first.number + 1),
        [this.isEarly(first) && html("span.tag", "warm-up"), times("sent")],
        link("Watch", () => this.replay.show({ time: first.ended, flow: first.flow })),
      ];
    };
    refill(
      this.answer,
      html("p.verdict", verdict),
      bursts.length > 0 && longTable(headings, bursts, rowOf),
    );
  }
}

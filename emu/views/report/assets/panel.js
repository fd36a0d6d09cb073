// The live page's panel for one node: its switches and its routes.

class NodePanel {
  constructor(run) {
    this.run = run;
    const names = run.names.map((name, node) => [node, name]);
    this.picker = chooser("Node", [["", "Choose a node"], ...names], ({ target }) =>
      this.choose(target.value === "" ? null : Number(target.value)),
    );
    this.power = html("button.power", { onclick: () => this.order({ command: "power", on: !!this.isIn("down") }) });
    this.kind = chooser("Attack", [], () => {});
    this.attack = html("button.attack", {
      onclick: () => this.order({ command: "attack", type: this.isIn("attacks") ? null : this.kind.value }),
    });
    this.problem = html("p.note.hostile", { role: "alert" });
    this.routes = html("div.routes");
    this.body = html("div.switches", this.kind, this.attack, this.power, this.routes);
    const drag = run.facts.range === null ? "" : " Drag one to move it.";
    this.hint = html("p.note", `Click a node for its routes and switches.${drag}`);
    this.element = html("fieldset.node", this.picker, this.hint, this.problem, this.body);
    this.choose(null);
  }

  isIn = (spans) => this.run.replay[spans].find(([, stop, node]) => node === this.node && stop === null);

  choose(node) {
    this.node = node;
    this.picker.value = node ?? "";
    this.body.hidden = !(this.hint.hidden = node !== null);
    [this.routes, this.kind, this.problem].forEach((part) => refill(part));
    this.attack.disabled = true;
    this.refresh();
  }

  setSilent(isSilent) {
    this.element.disabled = isSilent;
    if (isSilent) refill(this.routes);
  }

  async order(request) {
    try {
      await askLab({ ...request, node: this.run.names[this.node] });
      refill(this.problem);
    } catch (error) {
      refill(this.problem, error instanceof RangeError ? error.message : "The lab has ended.");
    }
  }

  async refresh() {
    const { node } = this;
    if (node === null) return;
    this.power.textContent = this.isIn("down") ? "Switch on" : "Switch off";
    this.attack.textContent = this.isIn("attacks") ? "Stop attack" : "Start attack";
    if (this.isAsking) return;
    this.isAsking = true;
    const answer = await askLab({ command: "routes", node: this.run.names[node] }).catch((error) => error);
    this.isAsking = false;
    if (node !== this.node) return;
    const { routes = [], attacks = [], defences = {}, message = "It has no routes." } = answer;
    if (this.kind.length !== attacks.length) refill(this.kind, attacks.map((name) => html("option", name)));
    this.kind.value = this.isIn("attacks")?.[3] ?? this.kind.value;
    this.kind.disabled = this.isIn("attacks") || !attacks.length;
    this.attack.disabled = this.isIn("down") || !attacks.length;
    const rows = routes.filter((route) => route.valid).map((route) => [route.destination, route.next_hop, whole(route.hops)]);
    const own = Object.entries(defences).flatMap(([name, tables]) =>
      Object.entries(tables)
        .filter(([, entries]) => entries.length)
        .map(([title, entries]) => [
          html("p.note", `${name}: ${title}`),
          table(Object.keys(entries[0]).map((key) => ` ${key}`), entries.map((row) => Object.values(row).map(String))),
        ]),
    );
    const parts = [...(rows.length ? [table(["To", "Next hop", "#Hops"], rows)] : []), ...own];
    refill(this.routes, parts.length ? parts : html("p.note", message));
  }
}

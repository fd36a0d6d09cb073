// Where packets were lost, and why.

const DELIVERED_SHADE = "#9fdcc6",
  OTHER_LOSS_SHADE = "#64748b";
const MOST_LOSING_NODES = 10;

const byCount = (counts) =>
  Object.entries(counts)
    .filter(([, count]) => count > 0)
    .sort((a, b) => b[1] - a[1]);

function causeBar(counts, full) {
  const known = [...CAUSES.keys()];
  const inOrder = byCount(counts).sort(([a], [b]) => known.indexOf(a) - known.indexOf(b));
  return bar(
    inOrder.map(([cause, value]) => {
      const { colour, name } = causeOf(cause);
      return { value, colour, title: `${name}: ${whole(value)}` };
    }),
    full,
  );
}

// The fates of packets by the time they were sent: delivered, lost to attackers, lost otherwise.
function fateStrip(packets, end) {
  const count = Math.max(1, Math.min(120, Math.ceil(end * 2), Math.ceil(packets.length / 4)));
  const bins = Array.from({ length: count }, () => [0, 0, 0]);
  for (const { sent, cause } of packets) {
    const bin = Math.min(count - 1, Math.floor((count * sent) / end));
    bins[bin][cause === null ? 0 : cause === "attacker" ? 2 : 1] += 1;
  }
  const paths = ["", "", ""];
  bins.forEach((fates, bin) => {
    let floor = 1;
    fates.forEach((packetCount, fate) => {
      if (!packetCount) return;
      const height = packetCount / sum(fates);
      paths[fate] += `M${bin},${floor}v${-height}h1v${height}z`;
      floor -= height;
    });
  });
  return svg(
    "svg",
    { class: "fates", viewBox: `0 0 ${count} 1`, preserveAspectRatio: "none" },
    svg("title", {}, "Over time: green was delivered, red lost to attackers, grey lost otherwise"),
    [DELIVERED_SHADE, OTHER_LOSS_SHADE, RED].map((fill, fate) =>
      svg("path", { d: paths[fate], fill }),
    ),
  );
}

function lossesSection(run, lookup) {
  const { drops, drops_by_node: dropsByNode, sent } = run.summary;
  const causes = byCount(drops),
    total = sum(causes.map(([, count]) => count));
  const period = afterWarmUp(run);
  if (!total) return section("losses", "Losses", `No packet was lost${period}.`);
  const row = (label, graphic, count, filter, note) =>
    html(
      "button.ranked",
      { onclick: () => lookup.show(filter) },
      html("span.label", label),
      graphic,
      html("b", whole(count)),
      note && html("small", note),
    );
  const nodes = byCount(
    Object.fromEntries(
      Object.entries(dropsByNode).map(([name, counts]) => [name, sum(Object.values(counts))]),
    ),
  );
  const rest = nodes.slice(MOST_LOSING_NODES);
  const byCause = causes.map(([cause, count]) =>
    row(
      causeLabel(cause),
      causeBar({ [cause]: count }, causes[0][1]),
      count,
      { cause },
      causeOf(cause).meaning,
    ),
  );
  const byNode = nodes.slice(0, MOST_LOSING_NODES).map(([name, count]) => {
    const node = run.names.indexOf(name);
    return row(nodeLabel(run, node, name), causeBar(dropsByNode[name], nodes[0][1]), count, {
      node,
    });
  });
  const others = `${whole(sum(rest.map(([, n]) => n)))} more at ${counted(rest.length, "other node")}.`;
  return section(
    "losses",
    "Losses",
    `${whole(total)} of ${counted(sent, "packet")}${period} did not arrive. Click a row to list them.`,
    html(
      "div.pair",
      html("div.card", html("h3", "By cause"), byCause),
      html("div.card", html("h3", "By node"), byNode, rest.length > 0 && html("p.note", others)),
    ),
  );
}

function nodeLabel(run, node, name = run.names[node]) {
  if (node === null) return "–";
  if (!run.attackers.includes(node)) return name;
  return html("span.keyed.hostile", { title: "An attacker" }, html("i.glyph.attacker"), name);
}

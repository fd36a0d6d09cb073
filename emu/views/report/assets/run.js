// The report of one run.

function runFacts({ summary, facts, names, flows, transfers }) {
  return [
    summary.engine === "live" ? `live, ${summary.carrier} carrier` : "simulated",
    counted(names.length, "node"),
    counted(flows.length + transfers.length, "flow"),
    seconds(summary.duration_s),
    summary.warmup_s > 0 && `${seconds(summary.warmup_s)} warm-up`,
    facts.protocols.join(", ").toUpperCase(),
    facts.defences.length ? `defence: ${facts.defences.join(", ")}` : "no defence",
    `${facts.radio} radio`,
    facts.rts && "RTS/CTS",
    facts.propagation,
    facts.range === null ? "explicit links" : `mobility: ${facts.mobility}`,
    `seed ${summary.seed}`,
  ];
}

function runWarnings(run, subject) {
  const { status, duration_s: duration, fidelity } = run.summary;
  const ending =
    status === "running"
      ? `It is still running, or was killed. The figures are those at ${seconds(duration)}; ` +
        `the charts and the replay go on to ${seconds(run.end)}.`
      : `Its status is “${status}”: the figures cover only its first ${seconds(duration)}.`;
  const problems = fidelity.problems?.length ? `Reasons: ${fidelity.problems.join("; ")}.` : "";
  const scale = fidelity.suggested_time_scale;
  return [
    !fidelity.ok &&
      warning(`${subject} failed its fidelity check: do not rely on its figures.`, [
        problems,
        scale !== null && [" Run it slower, with ", html("code", `--set time_scale=${scale}`), "."],
      ]),
    status !== "complete" && warning(`${subject} is not complete.`, ending),
    run.log_cut_short &&
      warning(`${subject} has a log that ends in half a line.`, "That line is left out."),
  ];
}

// What happened, in a few sentences.
function story(run) {
  const { attacks, accusations } = run.replay;
  const names = (nodes) => listed(distinct(nodes).map((node) => run.names[node]));
  const right = accusations.filter((a) => a.right),
    wrong = accusations.filter((a) => !a.right);
  const dropped = run.summary.drops.attacker,
    sentences = [];
  if (attacks.length) {
    const kinds = listed(distinct(attacks.map((span) => span[3])));
    sentences.push(
      `From ${seconds(attacks[0][0])}, ${names(attacks.map((span) => span[2]))} attacked (${kinds})` +
        (dropped ? ` and dropped ${counted(dropped, "packet")}${afterWarmUp(run)}.` : "."),
    );
    if (right.length) {
      const defences = listed(distinct(right.map((a) => a.defence)));
      const caught = distinct(right.map((a) => a.accused));
      sentences.push(
        `The defence (${defences}) detected ${names(caught)}` +
          `${caught.length > 1 ? ", the first" : ""} at ${seconds(right[0].t)}.`,
      );
    } else
      sentences.push(
        run.facts.defences.length ? "No attacker was accused." : "There was no defence.",
      );
  }
  if (wrong.length) sentences.push(`Wrongly accused: ${names(wrong.map((a) => a.accused))}.`);
  return sentences.length > 0 && html("p.story", sentences.join(" "));
}

function headline({ summary, attackers }) {
  const { delay_ms: delay, detection } = summary;
  const tile = (name, value, unit, note) =>
    html(
      "div.tile",
      html("dt", name),
      html("dd", value, value !== "–" && html("small", unit)),
      html("dd.note", note),
    );
  const alarms = `${whole(detection.false_positives)} wrongly accused`;
  return html(
    "dl.tiles",
    tile(
      "Delivered",
      percent(summary.pdr),
      "",
      `${whole(summary.received)} of ${counted(summary.sent, "packet")}`,
    ),
    tile(
      "Median delay",
      rounded(delay.median),
      " ms",
      `95th percentile: ${milliseconds(delay.p95)}`,
    ),
    tile(
      "Throughput",
      rounded(summary.throughput_kbps),
      " kbit/s",
      `Mean hops: ${rounded(summary.mean_hops)}`,
    ),
    tile(
      "Routing load",
      rounded(summary.nrl),
      " a packet",
      counted(summary.control.total, "control message"),
    ),
    attackers.length
      ? tile(
          "Attackers detected",
          whole(detection.true_positives),
          ` of ${attackers.length}`,
          alarms,
        )
      : tile("Attackers", "0", "", alarms),
  );
}

function tableSection(id, title, note, headings, rows) {
  const table = () => longTable(headings, rows, (row) => row, 20);
  return rows.length > 0 && section(id, title, note, html("div.card", table()));
}

function ownSections({ summary, tables }) {
  const batteries = (summary.energy?.nodes ?? []).toSorted((a, b) => a.left_j - b.left_j);
  const left = batteries.map(({ node, left_j: joules }) => [node, joules.toFixed(3)]);
  const counts = Object.entries(summary.custom ?? {}).map(([name, n]) => [name, `${n}`]);
  return [
    tableSection("batteries", "Batteries", "The emptiest first.", ["Node", "#Left, J"], left),
    tableSection("counted", "Counted by plug-ins", null, ["Name", "#Count"], counts),
    tables.map(([title, columns, rows], number) =>
      tableSection(`table-${number}`, title, null, columns.map((name) => ` ${name}`), rows),
    ),
  ];
}

function tcpSection({ summary }) {
  const headings = ["Flow", "#Bytes", "#Goodput, kbit/s", "#Retransmissions", "#Round trip", "#Done at"];
  const rows = (summary.tcp?.flows ?? []).map((flow) => [
    `${flow.from} → ${flow.to}`,
    whole(flow.bytes),
    rounded(flow.goodput_kbps),
    whole(flow.retransmissions),
    milliseconds(flow.rtt_ms),
    flow.finished_s === null ? "–" : seconds(flow.finished_s),
  ]);
  return tableSection("tcp", "TCP flows", null, headings, rows);
}

function programsSection({ summary, logs }) {
  const rows = (summary.programs ?? []).map(({ node, command, exit_code: code }, place) => {
    const [name, end] = logs[place];
    const output = html("details", { open: logs.length <= 4 && "" }, html("summary", name), html("pre", end));
    return [node, html("code", command), `${code ?? "–"}`, end ? output : "–"];
  });
  const note = "A program that is stopped by SIGTERM, as at the end, has the code 143.";
  return tableSection("programs", "Programs", note, ["Node", "Command", "#Exit code", "Output"], rows);
}

function figuresSection({ figures }) {
  const rowOf = ([name, unit, value]) => [
    name,
    unit === "%" ? percent(value) : `${Number.isInteger(value) ? whole(value) : rounded(value)} ${unit}`,
  ];
  return section("all-figures", "Figures", null, html("div.card", longTable(["Figure", "#Value"], figures, rowOf, 40)));
}

function runBody(run) {
  const flows = flowsOf(run);
  const replay = new Replay(run, flows),
    lookup = new Lookup(run, flows, replay);
  return [
    story(run),
    headline(run),
    replay.element,
    runTimeline(run, (time) => replay.show({ time })),
    lossesSection(run, lookup),
    flowsSection(run, flows, replay, lookup),
    tcpSection(run),
    programsSection(run),
    lookup.element,
    figuresSection(run),
    ownSections(run),
    html("footer", `Run folder ${run.label}, recorded by emu ${run.summary.version}.`),
  ];
}

function runReport(run) {
  return [
    masthead("run", run.summary.name, runFacts(run)),
    runWarnings(run, "This run"),
    runBody(run),
  ];
}

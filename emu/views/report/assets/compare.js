// The report of several runs: side by side, then each in full.

const runLabel = (run, place) => keyed(colourAt(place), run.label);

function comparedFigures(runs) {
  const headings = [
    "Run",
    "#Delivered",
    "",
    "#Median delay",
    "#Throughput",
    "#Routing load",
    "#Detected",
    "#First detection",
    "#Wrongly accused",
  ];
  const rows = runs.map((run, place) => {
    const { pdr, delay_ms: delay, throughput_kbps: throughput, nrl, detection } = run.summary;
    const isSound = run.summary.status === "complete" && run.summary.fidelity.ok;
    return [
      [runLabel(run, place), !isSound && html("span.tag.hostile", "see warning")],
      html("b", percent(pdr)),
      bar([{ value: pdr ?? 0, colour: colourAt(place) }], 1),
      milliseconds(delay.median),
      defined((value) => `${rounded(value)} kbit/s`)(throughput),
      rounded(nrl),
      run.attackers.length ? `${detection.true_positives} of ${run.attackers.length}` : "–",
      seconds(detection.first_detection_s),
      whole(detection.false_positives),
    ];
  });
  return section("compared", "Headline figures", null, html("div.card", table(headings, rows)));
}

function settingsOf({ summary, facts, names, flows, attackers }) {
  return new Map(
    Object.entries({
      name: summary.name,
      engine: summary.engine,
      seed: String(summary.seed),
      duration: seconds(summary.duration_s),
      "warm-up": seconds(summary.warmup_s ?? 0),
      nodes: whole(names.length),
      flows: whole(flows.length),
      "flows' rates, in all": `${rounded(sum(flows.map((f) => (f.rate * f.size) / 125)))} kbit/s`,
      defences: facts.defences.join(", ") || "none",
      attacks: facts.attacks.join(", ") || "none",
      attackers:
        listed(
          attackers.map((node) => names[node]),
          8,
        ) || "none",
      ...facts.options,
    }),
  );
}

// An option that only some runs have follows from another difference, and is left out.
function differences(runs) {
  const settings = runs.map(settingsOf);
  const rows = distinct(settings.flatMap((one) => [...one.keys()]))
    .map((key) => [key, ...settings.map((one) => one.get(key))])
    .filter(([, ...values]) => distinct(values.filter((value) => value !== undefined)).length > 1);
  const headings = ["Setting", ...runs.map((run) => ` ${run.label}`)];
  return html(
    "div.card",
    html("h3", "What differs"),
    rows.length
      ? longTable(headings, rows, (row) => row.map((value) => value ?? "–"), 8)
      : html("p.note", "The runs have the same main settings."),
  );
}

function comparedLosses(runs) {
  const shares = runs.map(({ summary }) => summary.sent && 1 - summary.received / summary.sent);
  const causes = distinct(
    runs.flatMap((run) => byCount(run.summary.drops).map(([cause]) => cause)),
  );
  return html(
    "div.card",
    html("h3", "Losses by cause", html("small", "share of the packets sent")),
    runs.map((run, place) =>
      html(
        "div.ranked",
        html("span.label", { title: run.label }, run.label),
        causeBar(run.summary.drops, run.summary.sent * greatest(shares)),
        html("b", percent(shares[place])),
      ),
    ),
    legend(causes.map(causeLabel)),
  );
}

function eachRun(runs) {
  const body = html("div");
  const open = (chosen) => {
    const run = runs[chosen];
    tabs.forEach((tab, place) => tab.setAttribute("aria-pressed", place === chosen));
    refill(body, chips(runFacts(run)), runWarnings(run, "This run"), runBody(run));
  };
  const tabs = runs.map((run, place) =>
    html("button", { onclick: () => open(place) }, runLabel(run, place)),
  );
  open(0);
  return section("each", "Each run in full", null, html("nav.tabs", tabs), body);
}

function comparisonReport(runs) {
  const title = listed(distinct(runs.map((run) => run.summary.name)));
  const common = runFacts(runs[0]).filter((fact) =>
    runs.every((run) => runFacts(run).includes(fact)),
  );
  return [
    masthead(`comparison of ${runs.length} runs`, title, common),
    runs.map((run) => runWarnings(run, `The run ${run.label}`)),
    comparedFigures(runs),
    html("div.pair", differences(runs), comparedLosses(runs)),
    comparedTimeline(runs),
    eachRun(runs),
  ];
}

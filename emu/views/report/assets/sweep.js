// The report of a sweep.

// The column of means.csv, its heading and its format.
const SWEEP_METRICS = [
  ["pdr", "Delivered", percent],
  ["relative_pdr", "Relative delivery", percent],
  ["delay_ms.median", "Median delay, ms", rounded],
  ["throughput_kbps", "Throughput, kbit/s", rounded],
  ["nrl", "Routing load", rounded],
  ["control.total", "Control messages", whole],
  ["detection.true_positives", "Detected", rounded],
  ["detection.false_positives", "Wrongly accused", rounded],
];

// A leading space keeps a key that starts with # from being taken for a column of numbers.
const keyHeadings = (sweep) => sweep.keys.map((key) => ` ${key}`);

function meansSection(sweep) {
  if (!sweep.means.length) return section("means", "Means", "No run has finished.");
  const meanOf = (row, metric) => row.metrics[metric] ?? [null, null, null];
  const metrics = SWEEP_METRICS.filter(([metric]) =>
    sweep.means.some((row) => meanOf(row, metric)[0] !== null),
  );
  const rowOf = (row) => [
    ...row.keys,
    whole(row.runs),
    ...metrics.map(([metric, , format]) => {
      const [mean, interval, runs] = meanOf(row, metric);
      return html(
        "span.mean",
        html("b", format(mean)),
        interval !== null && html("small", ` ± ${format(interval)}`),
        runs > 0 && runs < row.runs && html("small", ` (n=${runs})`),
      );
    }),
  ];
  const headings = [...keyHeadings(sweep), "#Runs", ...metrics.map(([, name]) => `#${name}`)];
  return section(
    "means",
    "Means",
    "Each mean is over the seeds, ± half its 95% confidence interval. With n, the figure was " +
      "defined in only that many runs. means.csv has every metric.",
    html("div.card", longTable(headings, sweep.means, rowOf, 60)),
  );
}

function failuresSection(sweep) {
  const rowOf = ({ keys, seed, error }) => [...keys, seed, html("span.error", error)];
  return section(
    "failures",
    "Failed runs",
    null,
    html("div.card", longTable([...keyHeadings(sweep), "#Seed", "Error"], sweep.failures, rowOf)),
  );
}

function sweepReport(sweep) {
  const facts = [
    sweep.engine === "live" ? "live" : "simulated",
    counted(sweep.runs, "run"),
    counted(sweep.seeds, "seed"),
    ...sweep.keys.map((key) => `varies ${key}`),
  ];
  const caution = (count, what, text) =>
    count > 0 && warning(`${counted(count, "run")} ${what}.`, text);
  const pictures = sweep.figures.map(({ title, png }) =>
    html(
      "figure.card",
      html("figcaption", html("h3", title)),
      html("img", { src: `data:image/png;base64,${png}`, alt: title }),
    ),
  );
  return [
    masthead("sweep", sweep.name, facts),
    caution(sweep.pending, "still to do", "The sweep is not complete."),
    caution(sweep.failed, "failed", html("a", { href: "#failures" }, "See the errors.")),
    caution(sweep.unfinished, "ended early", "See the status column of results.csv."),
    caution(
      sweep.fell_behind,
      "failed the fidelity check",
      "Do not rely on those figures; see the fidelity.ok column of results.csv.",
    ),
    pictures.length > 0 && section("figures", "Figures", null, html("div.pair", pictures)),
    meansSection(sweep),
    sweep.failures.length > 0 && failuresSection(sweep),
  ];
}

// Delivery, delay and overhead over time, for one run or for several.

const MARK_LABELS = { attack: "attack", detection: "detection", wrong: "false alarm" };
const WARM_UP_SHADE = "#64748b30",
  ATTACK_SHADE = "#ee9aa2";

function controlTotals({ control, delivery }) {
  return delivery.map((_, bin) => sum(Object.values(control).map((rates) => rates[bin])));
}

function bandsOf(run) {
  const warmUp = Math.min(run.summary.warmup_s ?? 0, run.end);
  const attack = ([start, stop]) => ({
    start,
    stop,
    colour: ATTACK_SHADE,
    label: "attack",
    ribbon: true,
  });
  return [
    ...attackPeriods(run).map(attack),
    ...(warmUp > 0 ? [{ start: 0, stop: warmUp, colour: WARM_UP_SHADE, label: "warm-up" }] : []),
  ];
}

function marksOf(run) {
  return momentsOf(run)
    .filter(({ kind }) => kind in MARK_LABELS)
    .map((moment) => ({
      ...moment,
      label: MARK_LABELS[moment.kind],
      dashed: moment.kind !== "attack",
    }));
}

function timeCharts({ delivery, delay, overhead }, shared) {
  const heights = (lines) =>
    lines.flatMap(({ values, below }) =>
      values.map((value, bin) => (below ? below[bin] + value : value)),
    );
  const shade = (label, colour, text) =>
    shared.bands.some((band) => band.label === label) && keyed(colour, text);
  return html(
    "div.card",
    timeChart({
      ...shared,
      title: "Delivery",
      note: "of the packets sent at that time",
      lines: delivery,
      scale: SHARE_SCALE,
      format: percent,
    }),
    timeChart({
      ...shared,
      title: "Delay",
      note: "ms",
      lines: delay,
      scale: fittingScale(heights(delay)),
      format: milliseconds,
    }),
    timeChart({
      ...shared,
      title: "Overhead",
      note: "control messages a second",
      lines: overhead,
      scale: linearScale(heights(overhead)),
      format: rounded,
    }),
    legend(
      shade("attack", ATTACK_SHADE, "An attack is under way"),
      shade("warm-up", "#64748b55", "Warm-up, which the figures leave out"),
    ),
  );
}

function runTimeline(run, onPick, end = run.end) {
  const { series } = run;
  const { edges } = series;
  const line = (name, colour, values, more) => ({ name, colour, values, edges, ...more });
  let stacked = series.delivery.map(() => 0);
  const overhead = Object.entries(series.control)
    .sort((first, second) => sum(second[1]) - sum(first[1]))
    .map(([kind, rates], place) => {
      const below = stacked;
      stacked = below.map((rate, bin) => rate + rates[bin]);
      return line(kind, `${colourAt(place)}b8`, rates, { below });
    });
  const charts = timeCharts(
    {
      delivery: [line("Delivered", GREEN, series.delivery, { fill: true })],
      delay: [
        line("95th percentile", "#8fb0f5", series.p95_ms, { minor: true }),
        line("Median", BLUE, series.median_ms, { fill: true }),
      ],
      overhead,
    },
    { bands: bandsOf(run), marks: marksOf(run), end, onPick },
  );
  return section(
    "timeline",
    "Over time",
    onPick && "Click a chart to see that moment in the replay.",
    charts,
  );
}

function comparedTimeline(runs) {
  const lines = (valuesOf) =>
    runs.map((run, place) => ({
      name: run.label,
      colour: colourAt(place),
      edges: run.series.edges,
      values: valuesOf(run.series),
    }));
  const bands = grouped(runs.flatMap(bandsOf), (band) => band.label + band.start.toFixed(1));
  const marks = runs.flatMap((run, place) =>
    ["attack", "detection"].flatMap((kind) => {
      const first = marksOf(run).find((mark) => mark.kind === kind);
      const colour = kind === "attack" ? RED : colourAt(place);
      return first ? [{ ...first, colour, text: `${run.label}: ${first.text}` }] : [];
    }),
  );
  const charts = timeCharts(
    {
      delivery: lines((series) => series.delivery),
      delay: lines((series) => series.median_ms),
      overhead: lines(controlTotals),
    },
    {
      bands: [...bands.values()].map((alike) => ({
        ...alike[0],
        stop: greatest(alike.map((band) => band.stop)),
      })),
      marks: marks.sort((first, second) => first.time - second.time),
      end: greatest(runs.map((run) => run.end)),
    },
  );
  const note =
    "Delay is the median. A dashed line is a run's first detection, in that run's colour.";
  return section("compared-timeline", "Over time", note, charts);
}

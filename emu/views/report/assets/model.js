// Unpacks a run, and answers what is true of it at a given time.

// How many items of a sorted list are at or before `time`.
function countUpTo(items, time, timeOf = (item) => item) {
  let low = 0,
    high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

const during = (spans, time) =>
  spans.filter(([start, stop]) => start <= time && (stop === null || time < stop));

function positionAt(track, time) {
  if (!track.length) return [0, 0];
  const next = countUpTo(track, time, (point) => point[0]);
  const [start, ...from] = track[Math.max(0, next - 1)];
  const [stop, ...to] = track[Math.min(next, track.length - 1)];
  const part = stop > start ? (time - start) / (stop - start) : 0;
  return from.map((coordinate, axis) => coordinate + part * (to[axis] - coordinate));
}

// A delivered packet's `cause` is null.
function packetsOf(run, flow) {
  const columns = run.packets.flows[flow];
  let number = 0,
    sent = 0;
  return columns.fate.map((fate, place) => {
    number += columns.number_steps[place];
    sent += columns.sent_steps[place];
    const { cause, node, hops } = run.packets.fates[fate];
    const ended = (sent + columns.lasted[place]) / 1000;
    return { flow, number, sent: sent / 1000, ended, cause, node, hops };
  });
}

// Flows between the same two nodes share a route and a colour.
function colouredFlows(run) {
  const pairs = new Map();
  return run.flows.map((flow, index) => {
    const pair = `${flow.from}>${flow.to}`;
    if (!pairs.has(pair)) pairs.set(pair, pairs.size);
    return {
      ...flow,
      index,
      pair,
      name: `${run.names[flow.from]} → ${run.names[flow.to]}`,
      colour: colourAt(pairs.get(pair)),
    };
  });
}

const flowsOf = (run) =>
  colouredFlows(run).map((flow) => ({
    ...flow,
    packets: packetsOf(run, flow.index),
    figures: run.summary.flows[flow.index],
  }));

const flowChoices = (flows) => [
  ["", "All flows"],
  ...flows.map((flow) => [flow.index, `Flow ${flow.index}: ${flow.name}`]),
];

const MOMENT_COLOURS = {
  attack: RED,
  detection: AMBER,
  wrong: "#c744b4",
  calm: MUTED,
  power: MUTED,
  hand: BLUE,
};

// The turning points of a run, in order of time.
function momentsOf(run) {
  const { attacks, accusations, down, emptied } = run.replay;
  const moments = [];
  const add = (time, kind, text) =>
    moments.push({ time, kind, text, colour: MOMENT_COLOURS[kind] });
  for (const [edge, kind, verb] of [
    [0, "attack", "starts"],
    [1, "calm", "stops"],
  ]) {
    const within = attacks.filter((span) => span[edge] !== null && span[edge] < run.end);
    for (const group of grouped(within, (span) => span[edge].toFixed(1) + span[3]).values()) {
      const names = listed(distinct(group.map((span) => run.names[span[2]])));
      add(group[0][edge], kind, `${group[0][3]} attack ${verb} at ${names}`);
    }
  }
  for (const [first] of grouped(accusations, (a) => `${a.accused} ${a.right}`).values()) {
    const verb = first.right ? "detects" : "wrongly accuses";
    const why = `${first.defence}: ${first.reason.replaceAll("_", " ")}`;
    const text = `${run.names[first.node]} ${verb} ${run.names[first.accused]} (${why})`;
    add(first.t, first.right ? "detection" : "wrong", text);
  }
  for (const [start, stop, node] of down) {
    const isEmpty = emptied.some(([time, at]) => at === node && Math.abs(time - start) < 0.001);
    add(start, "power", `${run.names[node]} ${isEmpty ? "runs out of energy" : "goes down"}`);
    if (stop !== null) add(stop, "power", `${run.names[node]} comes back`);
  }
  for (const [time, node, action] of run.replay.by_hand) {
    add(time, "hand", `By hand: ${action.replace("_", " ")}, ${run.names[node]}`);
  }
  return moments.sort((first, second) => first.time - second.time);
}

// When any attack is under way, as separate periods.
function attackPeriods(run) {
  const periods = [];
  for (const [start, stop] of run.replay.attacks) {
    const end = Math.min(stop ?? run.end, run.end),
      last = periods.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else if (start < end) periods.push([start, end]);
  }
  return periods;
}

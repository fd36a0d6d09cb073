// The report's vocabulary: numbers, names and colours.

const INK = "#17212f",
  MUTED = "#5b6778",
  FAINT = "#d3dae4";
const RED = "#d92d3f",
  AMBER = "#c77700",
  GREEN = "#12926b",
  BLUE = "#2563eb";
// No red or amber, which stand for attackers and accusations.
const PALETTE = [BLUE, GREEN, "#8b5cf6", "#0aa5c9", "#c744b4", "#6c9a12", "#3f3f9e", "#8a6247"];
const colourAt = (index) => PALETTE[index % PALETTE.length];

const CAUSES = new Map([
  ["attacker", [RED, "Attacker", "An attacker took the packet and dropped it."]],
  ["no_route", [BLUE, "No route", "The node had no route to the destination, and found none."]],
  ["link_break", ["#8b5cf6", "Link break", "The next hop did not take the frame."]],
  ["buffer_full", ["#0aa5c9", "Buffer full", "Too many packets were waiting for a route."]],
  ["ttl_expired", ["#c744b4", "TTL expired", "It ran out of hops, as in a routing loop."]],
  ["defence", ["#b45309", "Refused by a defence", "A plug-in dropped it on purpose."]],
  ["node_down", ["#475569", "Node down", "The node was switched off, had left, or had an empty battery."]],
  ["awaiting_route", ["#3f3f9e", "Awaiting route", "It was still buffered when the run ended."]],
  ["link_loss", ["#6c9a12", "Link loss", "The radio lost the frame that this node sent."]],
  ["queue_full", ["#0f766e", "Queue full", "The radio's queue had no room."]],
  ["link_loss_or_queue", ["#8a6247", "Link loss or queue", "netem dropped it, for either reason."]],
  ["unaccounted", ["#94a0b1", "Unaccounted", "No node saw its end; it may have been under way."]],
]);

function causeOf(key) {
  const [colour, name, meaning] = CAUSES.get(key) ?? [MUTED, key, "A plug-in's own cause."];
  return { colour, name, meaning };
}

const causeLabel = (key) => keyed(causeOf(key).colour, causeOf(key).name);

const defined = (format) => (value) =>
  value === null || value === undefined ? "–" : format(value);
const decimal = (value, places) =>
  value.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: places });
const whole = defined((value) => decimal(value, 0));
const rounded = defined((value) =>
  decimal(value, Math.abs(value) >= 100 || !value ? 0 : Math.abs(value) >= 10 ? 1 : 2),
);
const percent = defined((share) => `${decimal(100 * share, 1)}%`);
const milliseconds = defined((value) => `${rounded(value)} ms`);
const seconds = defined((value) => `${Number(value.toFixed(1))}\u00a0s`);
const instant = (value) => `${value.toFixed(3)}\u00a0s`;
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const afterWarmUp = (run) => (run.summary.warmup_s > 0 ? " after the warm-up" : "");

function listed(names, most = 4) {
  const rest = names.length > most ? [`${names.length - most + 1} more`] : [];
  return new Intl.ListFormat("en-GB").format([...names.slice(0, most - rest.length), ...rest]);
}

const sum = (values) => values.reduce((total, value) => total + value, 0);
const greatest = (values, floor = 0) =>
  values.reduce((most, v) => Math.max(most, v ?? most), floor);
const distinct = (values) => [...new Set(values)];

// The smallest of 1, 2, 5, 10, 20... that is not below `least`.
function niceStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((digit) => digit * power >= least * (1 - 1e-9));
}

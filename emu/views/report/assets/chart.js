// A chart of figures over time.
//
// lines: {name, colour, edges, values, fill, minor}, a value for each bin between two edges;
//        one with `below` is an area stacked on those values
// bands: {start, stop, colour, label, ribbon}
// marks: {time, colour, label, text, dashed}

const CHART = { height: 190, left: 46, right: 12, top: 28, bottom: 24 };
const TICK_STYLE = { notation: "compact", maximumSignificantDigits: 3 };

// A scale has `ticks`, and gives each value's `height` from 0 to 1.
function linearScale(values) {
  const highest = greatest(values) || 1,
    step = niceStep(highest / 4);
  const count = Math.ceil(highest / step);
  return {
    ticks: Array.from({ length: count + 1 }, (_, place) => place * step),
    height: (value) => value / (count * step),
  };
}

// Logarithmic if a few peaks would otherwise flatten all the rest.
function fittingScale(values) {
  const sorted = Float64Array.from(values.filter((value) => value > 0)).sort();
  if (!(sorted.at(-1) > 12 * sorted[sorted.length >> 1])) return linearScale(values);
  const low = Math.floor(Math.log10(sorted[0])),
    high = Math.ceil(Math.log10(sorted.at(-1)));
  return {
    ticks: Array.from({ length: high - low + 1 }, (_, place) => 10 ** (low + place)),
    height: (value) => Math.max(0, Math.log10(value) - low) / (high - low),
    remark: ", on a logarithmic scale",
  };
}

const SHARE_SCALE = {
  ticks: [0, 0.25, 0.5, 0.75, 1],
  height: (share) => share,
  text: (share) => `${100 * share}%`,
};

function timeChart({ title, note, lines, bands, marks, end, scale, format, onPick }) {
  const plot = html("div.plot"),
    tip = html("div.tip", { hidden: "" });
  const floor = CHART.height - CHART.bottom;
  const span = () => plot.clientWidth - CHART.left - CHART.right;
  const x = (time) => CHART.left + (span() * Math.min(time, end)) / end;
  const y = (value) => floor - (floor - CHART.top) * scale.height(value);
  const cursor = svg("line", { class: "cursor", y1: CHART.top, y2: floor, visibility: "hidden" });

  function draw() {
    refill(
      plot,
      svg(
        "svg",
        { width: plot.clientWidth, height: CHART.height, role: "img", "aria-label": title },
        bands.map(({ start, stop, colour, label, ribbon }) =>
          svg("rect", {
            class: `band ${label}`,
            fill: colour,
            x: x(start),
            width: x(stop) - x(start),
            y: ribbon ? CHART.top - 10 : CHART.top,
            height: ribbon ? 5 : floor - CHART.top,
          }),
        ),
        bands
          .filter((band) => !band.ribbon && x(band.stop) - x(band.start) > 60)
          .map((band) => svg("text", { x: x(band.start) + 6, y: CHART.top + 15 }, band.label)),
        axes(),
        lines.map(curve),
        flags(),
        cursor,
      ),
      tip,
    );
  }

  function axes() {
    const parts = [],
      gap = niceStep(end / Math.min(12, span() / 52));
    for (const value of scale.ticks) {
      const text = scale.text?.(value) ?? value.toLocaleString("en", TICK_STYLE);
      parts.push(
        svg("line", { class: "grid", x1: x(0), x2: x(end), y1: y(value), y2: y(value) }),
        svg("text", { x: CHART.left - 8, y: y(value) + 4, "text-anchor": "end" }, text),
      );
    }
    for (let time = 0; time <= end; time += gap) {
      const anchor = x(end) - x(time) < 12 ? "end" : "middle",
        text = `${+time.toFixed(2)} s`;
      parts.push(svg("text", { x: x(time), y: floor + 17, "text-anchor": anchor }, text));
    }
    return parts;
  }

  // Steps, since each value holds for a whole bin; and a gap where there is none.
  function curve({ colour, edges, values, fill, minor, below }) {
    if (below) {
      const blocks = values.map(
        (value, bin) =>
          `M${x(edges[bin])},${y(below[bin])}V${y(below[bin] + value)}` +
          `H${x(edges[bin + 1])}V${y(below[bin])}Z`,
      );
      return svg("path", { class: "stack", d: blocks.join(""), fill: colour });
    }
    let stroke = "",
      area = "";
    values.forEach((value, bin) => {
      if (value === null) return;
      const left = x(edges[bin]),
        right = x(edges[bin + 1]);
      stroke += `${bin && values[bin - 1] !== null ? "L" : "M"}${left},${y(value)}H${right}`;
      area += `M${left},${floor}V${y(value)}H${right}V${floor}Z`;
    });
    return [
      fill && svg("path", { d: area, fill: colour, opacity: 0.1 }),
      svg("path", { class: minor ? "curve minor" : "curve", d: stroke, stroke: colour }),
    ];
  }

  // Each label is written once, and only where there is room.
  function flags() {
    const written = new Set();
    let free = 0;
    return marks.map(({ time, colour, label, dashed }) => {
      const at = x(time),
        width = 6.6 * (label?.length ?? 0);
      const left = Math.min(Math.max(at - width / 2, free, CHART.left), x(end) - width);
      const fits = label && !written.has(label) && left >= free && left < at + 45;
      if (fits) {
        written.add(label);
        free = left + width + 6;
      }
      return [
        svg("line", {
          class: `mark ${label ?? ""}`,
          stroke: colour,
          "stroke-dasharray": dashed ? "4 3" : null,
          x1: at,
          x2: at,
          y1: CHART.top - 10,
          y2: floor,
        }),
        fits && svg("text", { class: "flag", x: left, y: 12, style: `fill:${colour}` }, label),
      ];
    });
  }

  function timeAt(event) {
    const offset = event.clientX - plot.getBoundingClientRect().left - CHART.left;
    return Math.max(0, Math.min(end, (end * offset) / span()));
  }

  function hover(event) {
    const time = timeAt(event),
      onLeft = time > end / 2;
    const binOf = ({ edges }) => countUpTo(edges, Math.min(time, end - 1e-6)) - 1;
    const near = marks.filter((mark) => Math.abs(x(mark.time) - x(time)) < 5).slice(0, 4);
    refill(
      tip,
      html("b", seconds(time)),
      lines.map((line) =>
        html("div", keyed(line.colour, line.name), html("b", format(line.values[binOf(line)]))),
      ),
      near.map((mark) => html("div", { style: `color:${mark.colour}` }, mark.text)),
    );
    tip.hidden = false;
    tip.style.left = onLeft ? "" : `${x(time) + 12}px`;
    tip.style.right = onLeft ? `${plot.clientWidth - x(time) + 12}px` : "";
    for (const name of ["x1", "x2"]) cursor.setAttribute(name, x(time));
    cursor.setAttribute("visibility", "visible");
  }

  plot.addEventListener("pointermove", hover);
  plot.addEventListener("pointerleave", () => {
    tip.hidden = true;
    cursor.setAttribute("visibility", "hidden");
  });
  if (onPick) plot.addEventListener("click", (event) => onPick(timeAt(event)));
  plot.style.height = `${CHART.height}px`;
  onResize(plot, draw);
  const key =
    (lines.length > 1 || lines[0]?.below) &&
    legend(lines.map((line) => keyed(line.colour, line.name)));
  const heading = html("h3", title, html("small", note, scale.remark));
  return html("figure.chart", html("figcaption", heading, key), plot);
}

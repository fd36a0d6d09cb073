// Builds elements. Strings only ever become text nodes, never markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== null && value !== false) element.setAttribute(name, value);
  }
  return refill(element, children);
}

function refill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity)) {
    if (child !== null && child !== undefined && child !== false) element.append(child);
  }
  return element;
}

// `html("p.note", {title}, "text")`; the attributes may be left out.
function html(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  return filled(element, rest[0]?.constructor === Object ? rest.shift() : {}, rest);
}

function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function section(id, title, note, ...body) {
  return html("section", { id }, html("h2", title), note && html("p.note", note), body);
}

// A heading that starts with # is that of a column of numbers.
function table(headings, rows) {
  const cell = (tag, column, content) =>
    html(tag + (headings[column][0] === "#" ? ".number" : ""), content);
  const head = headings.map((text, column) => cell("th", column, text.replace(/^#/, "")));
  const body = rows.map((row) =>
    html(
      "tr",
      row.map((item, column) => cell("td", column, item)),
    ),
  );
  return html("div.scrolls", html("table", html("thead", html("tr", head)), html("tbody", body)));
}

// A table that grows on request, since there may be a million rows.
function longTable(headings, items, rowOf, first = 12) {
  const holder = html("div");
  const show = (count) =>
    refill(
      holder,
      table(headings, items.slice(0, count).map(rowOf)),
      items.length > count &&
        html(
          "button.more",
          { onclick: () => show(count * 5) },
          `Show more (${whole(count)} of ${whole(items.length)} rows)`,
        ),
    );
  return show(first);
}

// `options` are pairs of a value and its text.
function chooser(name, options, onchange) {
  const choices = options.map(([value, text]) => html("option", { value }, text));
  return html("select", { name, "aria-label": name, onchange }, choices);
}

const swatch = (colour) => html("i.swatch", { style: `background:${colour}` });
const keyed = (colour, text) => html("span.keyed", swatch(colour), text);
const legend = (...entries) => html("div.legend", entries);
const link = (text, onclick) => html("button.link", { onclick }, text);

// `parts` have a `value`, a `colour` and a `title`; `full` is the value that fills the bar.
function bar(parts, full) {
  return html(
    "span.bar",
    parts.map(({ value, colour, title = null }) =>
      html("i", { title, style: `width:${(100 * value) / (full || 1)}%;background:${colour}` }),
    ),
  );
}

function masthead(kind, title, facts) {
  document.title = `${title} · emu report`;
  return html("header", html("p.eyebrow", `emu · ${kind}`), html("h1", title), chips(facts));
}

const chips = (facts) =>
  html(
    "ul.chips",
    facts.filter(Boolean).map((fact) => html("li", fact)),
  );
const warning = (title, text) =>
  html("div.warning", { role: "alert" }, html("strong", title), " ", text);

// Calls back once the element has a size, and whenever that changes.
function onResize(element, callback) {
  new ResizeObserver(() => element.clientWidth && callback()).observe(element);
}

// The table of flows.

function flowsSection(run, flows, replay, lookup) {
  if (!flows.length) return section("flows", "Flows", "The scenario has no UDP flows.");
  const headings = [
    "Flow",
    "#Sent",
    "#Delivered",
    "Over time",
    "#Median delay",
    "#95th percentile",
    "#Hops",
    "#Lost",
    "",
  ];
  const rowOf = ({ index, name, colour, rate, size, packets, figures }) => {
    const lost = figures.sent - figures.received;
    return [
      html(
        "span",
        { title: `${rate} packets a second, of ${size} bytes` },
        keyed(colour, `${index}: ${name}`),
      ),
      whole(figures.sent),
      html("b", percent(figures.pdr)),
      fateStrip(packets, run.end),
      milliseconds(figures.delay_ms.median),
      milliseconds(figures.delay_ms.p95),
      rounded(figures.mean_hops),
      lost ? link(whole(lost), () => lookup.show({ flow: index })) : "0",
      link("Watch", () => replay.show({ flow: index })),
    ];
  };
  const orders = {
    "In the scenario's order": () => 0,
    "Least delivered first": ({ figures }) => figures.pdr ?? 2,
    "Slowest first": ({ figures }) => -(figures.delay_ms.median ?? 0),
  };
  const holder = html("div");
  const arrange = () => {
    const rank = orders[order.value];
    refill(
      holder,
      longTable(
        headings,
        [...flows].sort((a, b) => rank(a) - rank(b)),
        rowOf,
      ),
    );
  };
  const order = chooser(
    "Order",
    Object.keys(orders).map((name) => [name, name]),
    arrange,
  );
  arrange();
  const key = legend(
    keyed(DELIVERED_SHADE, "Delivered"),
    keyed(RED, "Lost to attackers"),
    keyed(OTHER_LOSS_SHADE, "Lost otherwise"),
  );
  return section(
    "flows",
    "Flows",
    null,
    html("div.card", flows.length > 2 && html("div.filters", order), holder, key),
  );
}

// Unpacks the data, which is gzipped JSON in base 64, and shows the report that suits it.

async function contents() {
  const packed = atob(document.getElementById("data").textContent);
  const bytes = Uint8Array.from(packed, (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

function pageOf({ runs, sweep, live }) {
  if (live) return livePage(live);
  if (sweep) return sweepReport(sweep);
  return runs.length > 1 ? comparisonReport(runs) : runReport(runs[0]);
}

contents().then(async (found) => refill(document.querySelector("main"), await pageOf(found)));

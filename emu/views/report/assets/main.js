// Unpacks the data, which is gzipped JSON in base 64, and shows the report that suits it.

async function contents() {
  const packed = atob(document.getElementById("data").textContent);
  const bytes = Uint8Array.from(packed, (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

contents().then(({ runs, sweep }) => {
  const report = sweep
    ? sweepReport(sweep)
    : runs.length > 1
      ? comparisonReport(runs)
      : runReport(runs[0]);
  refill(document.querySelector("main"), report);
});

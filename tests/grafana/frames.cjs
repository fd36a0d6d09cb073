// Gives the frames that Grafana would hand to each panel. Reads [{panel, answers}], where `answers`
// has Prometheus's result for each of the panel's queries.
const fs = require("node:fs");
const { window } = new (require("jsdom").JSDOM)("", { url: "http://127.0.0.1/" });
Object.assign(globalThis, { window, document: window.document });
globalThis.navigator ??= window.navigator;
const data = require("@grafana/data");
const { lastValueFrom } = require("rxjs");

// The file is written for a bundler, and needs Grafana's runtime only for exemplars.
const transformer = fs
  .readFileSync(`${__dirname}/node_modules/grafana-prometheus/dist/esm/result_transformer.mjs`, "utf8")
  .replace(/^import .*@grafana\/runtime.*/m, "")
  .replace(/^import (.*) from (.*);/gm, "const $1 = require($2);")
  .replace(/^export/m, "return");
const { transformV2 } = new Function("require", transformer)(require);

data.standardTransformersRegistry.setInit(() =>
  Object.entries(data.standardTransformers)
    .map(([, transformation]) => ({ id: transformation.id, name: transformation.name, transformation }))
    .filter((item, place, all) => all.findIndex(({ id }) => id === item.id) === place),
);

// As Grafana's server does: a frame for each series, and one without fields for no series.
function framesOf(refId, { resultType, result }) {
  if (!result.length) return [{ refId, fields: [], length: 0, meta: {} }];
  return result.map(({ metric, value, values = [value] }) =>
    data.toDataFrame({
      refId,
      meta: { type: "timeseries-multi", custom: { resultType } },
      fields: [
        { name: "Time", type: "time", config: {}, values: values.map(([time]) => 1000 * time) },
        { name: metric.__name__ ?? "Value", type: "number", config: {}, labels: metric, values: values.map(([, text]) => Number(text)) },
      ],
    }),
  );
}

async function shown({ panel, answers }) {
  const raw = panel.targets.flatMap(({ refId }) => framesOf(refId, answers[refId]));
  const typed = transformV2({ data: raw }, { targets: panel.targets }, {}).data;
  const frames = await lastValueFrom(data.transformDataFrame(panel.transformations ?? [], typed));
  const reducers = panel.options?.reduceOptions?.calcs;
  const numbers = frames.flatMap((frame) => frame.fields.filter((field) => field.type === "number"));
  return {
    frames: frames.map((frame) => Object.fromEntries(frame.fields.map((field) => [field.name, field.values]))),
    figures: reducers && numbers.map((field) => data.reduceField({ field, reducers })[reducers[0]]),
  };
}

Promise.all(JSON.parse(fs.readFileSync(0, "utf8")).map(shown)).then((all) => console.log(JSON.stringify(all)));

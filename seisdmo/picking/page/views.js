// Draws each figure from the state: {panels, current, selected, times, sliceTime}.

import { clamp, indexOf, neighboursOf, outline, panelCount, panelData, sectionThrough, valueAt } from "data";
import { layersOf, residualMoveout, stackAlong, velocityAt } from "physics";
import { edgesOf, HEAT, Plot, SEISMIC, SPEED } from "plot";

const PICKS = "#00b4ff";
const FAINT = "#0070b060";
const FAULT = "#d00000";
const USUAL_ETAS = [-0.05, 0.3];
const CLIP = 0.99; // the share of an image's samples that are not clipped

export const plots = Object.fromEntries(
  ["semblance", "eta", "interval", "gather", "stack", "overview"].map((id) => [id, new Plot(id)]),
);
const isArea = outline.x.n > 1 && outline.y.n > 1;

const withUnit = (name, unit) => (unit ? `${name} (${unit})` : name);
const timeAxis = (state) => ({ range: state.times, label: "Time (s)" });
const placeAxis = (axis, name) => ({ range: edgesOf(axis), label: withUnit(name, outline.lengthUnit) });
const velocityAxis = (range) => ({ range, label: withUnit("Velocity", outline.velocityUnit) });
const point = ({ time, velocity }) => [velocity, time];

/** It is constant beyond the first and last picks. */
function wholeFunction(picks, name = "velocity") {
  const [top, bottom] = edgesOf(outline.tau);
  const [first, last] = [picks[0], picks.at(-1)];
  return [
    [first[name], Math.min(top, first.time)],
    ...picks.map((pick) => [pick[name], pick.time]),
    [last[name], Math.max(bottom, last.time)],
  ];
}

function drawSemblance(plot, state) {
  const { semblance } = panelData(state.current);
  const picks = state.panels[state.current];
  plot.begin(velocityAxis(edgesOf(outline.velocities)), timeAxis(state));
  plot.image(outline.velocities, outline.tau, (velocity, time) => HEAT(semblance.at(velocity, time)));
  for (const number of neighboursOf(state.current)) plot.line(wholeFunction(state.panels[number]), FAINT);
  plot.line(wholeFunction(picks), PICKS, 2);
  for (const { ends, isImpossible } of layersOf(picks)) {
    const piece = ends.map(({ time }) => [velocityAt(picks, time), time]);
    if (isImpossible) plot.line(piece, FAULT, 2.5);
  }
  for (const pick of picks) plot.dot(point(pick), pick === state.selected ? "white" : PICKS, 4.5);
}

function drawEta(plot, state) {
  const { etaSemblance } = panelData(state.current);
  const picks = state.panels[state.current];
  const [low, high] = outline.etas ? edgesOf(outline.etas) : USUAL_ETAS;
  const etas = outline.picks[state.current].map(({ eta }) => eta);
  plot.begin({ range: [Math.min(low, ...etas), Math.max(high, ...etas)], label: "Mean eta" }, timeAxis(state));
  if (etaSemblance) plot.image(outline.etas, outline.tau, (eta, time) => HEAT(etaSemblance.at(eta, time)));
  for (const number of neighboursOf(state.current)) plot.line(wholeFunction(state.panels[number], "eta"), FAINT);
  plot.line(wholeFunction(picks, "eta"), PICKS, 2);
  for (const pick of picks) plot.dot([pick.eta, pick.time], pick === state.selected ? "white" : PICKS, 4.5);
}

function drawInterval(plot, state) {
  const { slowest, fastest } = outline.layers;
  const picks = state.panels[state.current];
  const range = [0.7 * slowest, 1.1 * fastest];
  plot.begin(velocityAxis(range), timeAxis(state));
  const layers = layersOf(picks);
  for (const { ends, isImpossible } of layers) if (isImpossible) plot.band(ends[0].time, ends[1].time, `${FAULT}40`);
  for (const limit of [slowest, fastest]) plot.upright(limit, FAULT, 1, [4, 4]);
  plot.line(wholeFunction(picks), PICKS, 1);
  plot.line(
    layers.flatMap(({ ends }) => ends.map(({ time, velocity }) => [clamp(velocity, ...range), time])),
    "black",
    2,
  );
}

function drawGather(plot, state) {
  const { gather } = panelData(state.current);
  const offsets = gather ? gather.halfOffsets.map((h) => 2 * h) : [0, 1];
  const pad = (offsets.at(-1) - offsets[0]) / (2 * offsets.length) || 1;
  const range = [offsets[0] - pad, offsets.at(-1) + pad];
  plot.begin({ range, label: withUnit("Offset", outline.lengthUnit) }, timeAxis(state));
  const away = Math.round(gather?.distance ?? 0);
  plot.caption = !gather ? "No gather near here" : away ? `Gather, ${away} ${outline.lengthUnit} away` : "Gather";
  if (!gather) return;
  const sources = residualMoveout(gather, state.panels[state.current]);
  const count = 4 * offsets.length;
  const step = (range[1] - range[0]) / count;
  const columns = { n: count, origin: range[0] + step / 2, step };
  const traces = Array.from({ length: count }, (_, column) => {
    const misses = offsets.map((offset) => Math.abs(offset - valueAt(columns, column)));
    return misses.indexOf(Math.min(...misses));
  });
  plot.image(columns, gather.time, (column, i) => SEISMIC(gather.at(traces[column], sources[traces[column]][i])));
}

const stacked = new WeakMap(); // by a panel's list of picks

function drawStack(plot, state) {
  const { axis, first, name } = sectionThrough(state.current);
  const traces = state.panels.slice(first, first + axis.n).map((picks, i) => {
    if (!stacked.has(picks)) stacked.set(picks, stackAlong(panelData(first + i).stack, picks));
    return stacked.get(picks);
  });
  const some = traces.filter((_, i) => i % Math.ceil(axis.n / 16) === 0);
  const sizes = Float32Array.from(some.flatMap((trace) => [...trace].map(Math.abs))).sort();
  const clip = sizes[Math.floor(CLIP * (sizes.length - 1))] || 1;
  plot.begin(placeAxis(axis, name), timeAxis(state));
  plot.image(axis, outline.tau, (column, i) => SEISMIC(traces[column][i] / clip));
  plot.upright(valueAt(axis, state.current - first), PICKS, 1);
}

function colourScale(velocities) {
  const low = velocities.reduce((one, other) => Math.min(one, other));
  const high = velocities.reduce((one, other) => Math.max(one, other));
  const text = `${+low.toPrecision(4)} to ${+high.toPrecision(4)}`;
  return { text, colourOf: (velocity) => SPEED((velocity - low) / (high - low || 1)) };
}

const hasFault = (picks) => layersOf(picks).some((layer) => layer.isImpossible);

function drawSection(plot, state) {
  const { axis, name } = sectionThrough(0);
  const { text, colourOf } = colourScale(state.panels.flatMap((picks) => picks.map((pick) => pick.velocity)));
  plot.caption = `Velocity, ${text}`;
  plot.begin(placeAxis(axis, name), timeAxis(state));
  plot.image(axis, outline.tau, (number, i) => colourOf(velocityAt(state.panels[number], valueAt(outline.tau, i))));
  plot.upright(valueAt(axis, state.current), "white", 2);
  state.panels.forEach((picks, number) => {
    const fault = layersOf(picks).find((layer) => layer.isImpossible);
    if (fault) plot.dot([valueAt(axis, number), fault.ends[1].time], FAULT, 4);
  });
}

function drawMap(plot, state) {
  const { x, y } = outline;
  const velocities = state.panels.map((picks) => velocityAt(picks, state.sliceTime));
  const { text, colourOf } = colourScale(velocities);
  const placeOf = (number) => [valueAt(x, number % x.n), valueAt(y, Math.floor(number / x.n))];
  plot.caption = `At ${state.sliceTime.toFixed(2)} s: ${text}`;
  plot.begin(placeAxis(x, "x"), { ...placeAxis(y, "y"), range: edgesOf(y).reverse() });
  plot.image(x, y, (ix, iy) => colourOf(velocities[iy * x.n + ix]), false);
  for (const [number, picks] of state.panels.entries()) if (hasFault(picks)) plot.dot(placeOf(number), FAULT, 7);
  plot.dot(placeOf(state.current), "white", 5);
}

const shown = Object.entries({
  semblance: drawSemblance,
  eta: outline.hasEta && drawEta,
  interval: drawInterval,
  gather: outline.gatherTime && drawGather,
  stack: outline.hasStack && drawStack,
  overview: panelCount > 1 && (isArea ? drawMap : drawSection),
});
for (const [id, draw] of shown) if (!draw) plots[id].hide();

export function drawAll(state) {
  for (const [id, draw] of shown) if (draw) draw(plots[id], state);
}

/** The panel under a pointer, on the overview or the image. */
export function panelUnder(plot, event, current) {
  const { across, down } = plot.locate(event);
  const nearest = (axis, value) => clamp(Math.round(indexOf(axis, value)), 0, axis.n - 1);
  if (isArea && plot === plots.overview) return nearest(outline.y, down) * outline.x.n + nearest(outline.x, across);
  const { axis, first } = sectionThrough(current);
  return first + nearest(axis, across);
}

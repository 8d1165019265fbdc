// Connects the pointer, the keys and the buttons to the picks.

import { clamp, lastOf, outline, panelCount, stepFrom } from "data";
import { Edits } from "edits";
import { etaAt, layersOf } from "physics";
import { edgesOf } from "plot";
import { decoded, parseTable, tableText } from "table";
import { drawAll, panelUnder, plots } from "views";

const GRAB = 10; // pixels
const LEAST_GAP = 0.004; // seconds between picks
const ZOOM = 1.25;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const element = (id) => document.getElementById(id);
const edits = new Edits();
const view = { current: 0, selected: null, times: edgesOf(outline.tau), sliceTime: lastOf(outline.tau) / 2 };
const picks = () => edits.panels[view.current];
let drag = null; // from the pointer to the pick that it holds

function say(text, isError = false) {
  Object.assign(element("message"), { textContent: text, className: isError ? "error" : "" });
}

function refresh() {
  drawAll({ ...view, panels: edits.panels });
  const [x, y] = outline.places[view.current].map((value) => +value.toFixed(2));
  element("place").textContent = `Panel ${view.current + 1} of ${panelCount}, at x = ${x}, y = ${y}`;
  const faults = layersOf(picks()).filter((layer) => layer.isImpossible);
  const spans = faults.map(({ ends }) => ends.map(({ time }) => time.toFixed(2)).join(" to "));
  element("faults").textContent = spans.length ? `Impossible interval velocity at ${spans.join(", ")} s` : "";
  element("undo").disabled = !edits.canUndo;
  element("redo").disabled = !edits.canRedo;
  element("save").textContent = edits.isSaved ? "Save table" : "Save table *";
}

function settle() {
  edits.settle();
  say(edits.isKept ? "" : "This browser keeps no edits across a reload, so save often.");
  refresh();
}

function goTo(number) {
  if (drag || number === undefined || number < 0 || number >= panelCount) return;
  Object.assign(view, { current: number, selected: null });
  refresh();
}

function pickNear(event, plot = plots.semblance, name = "velocity") {
  const { x, y } = plot.locate(event);
  const distances = picks().map((pick) => Math.hypot(plot.x(pick[name]) - x, plot.y(pick.time) - y));
  const least = Math.min(...distances);
  return least <= GRAB ? picks()[distances.indexOf(least)] : undefined;
}

/** Puts a new pick in place of the selected one, and of any other at its time. */
function place(time, velocity, eta = view.selected?.eta ?? etaAt(picks(), time)) {
  const pick = { time: +time.toFixed(4), velocity: +velocity.toPrecision(5) };
  if (outline.hasEta) pick.eta = +eta.toFixed(4);
  const others = picks().filter((each) => each !== view.selected && Math.abs(each.time - pick.time) > LEAST_GAP / 2);
  view.selected = pick;
  edits.change(
    view.current,
    [...others, pick].sort((one, other) => one.time - other.time),
  );
}

function press(event) {
  const { across, down, isInside } = plots.semblance.locate(event);
  if (event.button !== 0 || event.ctrlKey) return;
  view.selected = pickNear(event);
  if (!view.selected && isInside)
    place(Math.max(down, outline.tau.origin), Math.max(across, outline.velocities.origin));
  if (view.selected) {
    drag = { time: view.selected.time - down, velocity: view.selected.velocity - across };
    plots.semblance.canvas.setPointerCapture(event.pointerId);
  }
  refresh();
}

function move(event) {
  const { across, down } = plots.semblance.locate(event);
  element("cursor").textContent = `${down.toFixed(3)} s, ${+across.toPrecision(4)} ${outline.velocityUnit}`;
  view.sliceTime = down;
  if (drag?.time !== undefined) {
    const index = picks().indexOf(view.selected);
    const earliest = index ? picks()[index - 1].time + LEAST_GAP : outline.tau.origin;
    const latest = (picks()[index + 1]?.time ?? Number.POSITIVE_INFINITY) - LEAST_GAP;
    const time = earliest <= latest ? clamp(down + drag.time, earliest, latest) : view.selected.time;
    place(time, Math.max(across + drag.velocity, outline.velocities.origin));
  }
  if (drag || outline.y.n > 1) refresh();
}

function pressEta(event) {
  if (event.button !== 0 || event.ctrlKey) return;
  view.selected = pickNear(event, plots.eta, "eta");
  if (view.selected) {
    drag = { eta: view.selected.eta - plots.eta.locate(event).across };
    plots.eta.canvas.setPointerCapture(event.pointerId);
  }
  refresh();
}

function moveEta(event) {
  const { across, down, isInside } = plots.eta.locate(event);
  element("cursor").textContent = `${down.toFixed(3)} s, eta ${across.toFixed(3)}`;
  if (drag?.eta === undefined || !isInside) return;
  place(view.selected.time, view.selected.velocity, across + drag.eta);
  refresh();
}

function release() {
  if (!drag) return;
  drag = null;
  settle();
}

function remove(pick) {
  if (drag || !picks().includes(pick)) return;
  if (picks().length === 1) return say("A panel needs at least one pick.", true);
  edits.change(
    view.current,
    picks().filter((each) => each !== pick),
  );
  settle();
}

function zoom(event) {
  event.preventDefault();
  const { down } = plots.semblance.locate(event);
  const times = view.times.map((time) => down + (time - down) * ZOOM ** Math.sign(event.deltaY));
  if (times[1] - times[0] < 8 * outline.tau.step) return;
  view.times = times.map((time) => clamp(time, ...edgesOf(outline.tau)));
  refresh();
}

function travel(direction) {
  if (drag) return;
  const before = edits.panels;
  edits[direction]();
  const changed = [...before.keys()].filter((number) => before[number] !== edits.panels[number]);
  goTo(changed.length === 1 ? changed[0] : view.current);
}

function reset() {
  edits.change(view.current, outline.picks[view.current]);
  settle();
}

function save() {
  const href = URL.createObjectURL(new Blob([tableText(edits.panels)], { type: "text/plain" }));
  Object.assign(document.createElement("a"), { href, download: outline.tableName }).click();
  edits.markSaved();
  say(`Saved ${outline.tableName} to your downloads. Give it to any command as vel=.`);
  refresh();
}

async function load() {
  const [file] = element("file").files;
  if (!file) return;
  try {
    const found = parseTable(decoded(await file.arrayBuffer()), view.current);
    for (const [number, loaded] of found) edits.change(number, loaded);
    settle();
    say(`Loaded ${found.size} of ${panelCount} panels from ${file.name}.`);
  } catch (error) {
    say(`Nothing was loaded from ${file.name}: ${error.message}`, true);
  }
  element("file").value = ""; // so that the same file can be loaded again
}

function actionFor({ key, ctrlKey, metaKey, shiftKey, altKey }) {
  if (ctrlKey || metaKey) {
    return { z: () => travel(shiftKey ? "redo" : "undo"), y: () => travel("redo"), s: save }[key.toLowerCase()];
  }
  if (key in ARROWS && !altKey) {
    const [alongX, alongY] = outline.x.n === 1 ? [0, ARROWS[key][0] + ARROWS[key][1]] : ARROWS[key];
    return () => goTo(stepFrom(view.current, alongX, alongY));
  }
  return ["Delete", "Backspace"].includes(key) ? () => remove(view.selected) : undefined;
}

function listen(target, listeners) {
  for (const [kind, listener] of Object.entries(listeners)) target.addEventListener(kind, listener);
}

listen(plots.semblance.canvas, {
  pointerdown: press,
  pointermove: move,
  pointerup: release,
  pointercancel: release,
  wheel: zoom,
  contextmenu: (event) => {
    event.preventDefault();
    remove(pickNear(event));
  },
});
listen(plots.eta.canvas, { pointerdown: pressEta, pointermove: moveEta, pointerup: release, pointercancel: release });
for (const plot of [plots.overview, plots.stack]) {
  listen(plot.canvas, { click: (event) => goTo(panelUnder(plot, event, view.current)) });
}
const buttons = {
  previous: () => goTo(view.current - 1),
  next: () => goTo(view.current + 1),
  undo: () => travel("undo"),
  redo: () => travel("redo"),
  reset,
  save,
  load: () => element("file").click(),
};
for (const [id, click] of Object.entries(buttons)) listen(element(id), { click });
listen(element("file"), { change: load });
listen(window, {
  resize: refresh,
  keydown: (event) => {
    const action = actionFor(event);
    if (action) event.preventDefault();
    action?.();
  },
  beforeunload: (event) => {
    if (!edits.isKept && !edits.isSaved) event.preventDefault();
  },
});

element("title").textContent = outline.title;
if (edits.canUndo) say("Your earlier edits are back. Undo returns to the automatic picks.");
refresh();

// The table of picks that vel= reads: time, velocity and, for several panels, x and y; then any eta.

import { lastOf, outline, panelCount } from "data";

const NEAR = 0.25; // of the panels' spacing: a row this near belongs to a panel
const WILD = 3; // times the scan's range
const REMEDY = "Load a table that this page or seisdmo pick table= wrote.";
const columnNames = (line) => line.toLowerCase().match(/[^\s,;#"]+/g) ?? [];

export function tableText(panels) {
  const blocks = panels.map((picks, number) => {
    const place = panelCount > 1 ? ` ${outline.places[number].join(" ")}` : "";
    return picks
      .map(({ time, velocity, eta }) => `${time} ${velocity}${place}${outline.hasEta ? ` ${eta}` : ""}\n`)
      .join("");
  });
  return `${outline.heading}${blocks.join("\n")}`;
}

/** Editors on Windows may save UTF-16. */
export function decoded(bytes) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[new Uint8Array(bytes.slice(0, 2)).join()];
  return new TextDecoder(encoding ?? "utf-8").decode(bytes);
}

function panelAt(x, y) {
  const steps = [outline.x, outline.y].filter((axis) => axis.n > 1).map((axis) => Math.abs(axis.step));
  const distances = outline.places.map((place) => Math.hypot(place[0] - x, place[1] - y));
  const nearest = distances.reduce((best, distance, number) => (distance < distances[best] ? number : best), 0);
  return distances[nearest] <= NEAR * Math.min(...steps) ? nearest : undefined;
}

/** A heading must not give the columns another order, unit or meaning than ours. */
function checkHeading(line, refuse) {
  if (/^"?#\s*(datum|vrep|crs)\s*=/i.test(line)) return; // a coordinate system's name may hold any word
  const ours = columnNames(outline.heading.trimEnd().split("\n").at(-1));
  const names = columnNames(line);
  const isOurs = names.slice(0, ours.length).every((name, i) => [ours[i], ours[i].split("(")[0]].includes(name));
  const isHeading = names.some((name) => /^(t|time|twt|depth|z)(\(|$)/.test(name)) && names.length > 1;
  if (/vtype\s*=\s*interval/i.test(line)) refuse("this is interval velocity, and picks are rms");
  if (!isOurs && (isHeading || !line.startsWith("#"))) refuse(`the columns must be ${ours.join(", ")}`);
}

/** The picks of each panel that the table has, by number. One without places is for the panel `current`. */
export function parseTable(text, current) {
  const found = new Map();
  const panels = new Map();
  text.split(/\r\n?|\n/).forEach((whole, index) => {
    const refuse = (why) => {
      throw new Error(`line ${index + 1}: ${why}. ${REMEDY}`);
    };
    const words = whole.split("#")[0].match(/[^\s,;"]+/g) ?? [];
    const values = words.map(Number);
    if (!words.length || values.every(Number.isNaN)) {
      if (columnNames(whole).length) checkHeading(whole.trim(), refuse);
      return;
    }
    const counts = outline.hasEta ? [3, 5] : [2, 4];
    if (!values.every(Number.isFinite) || !counts.includes(values.length)) {
      refuse(`a row needs ${counts.join(" or ")} numbers`);
    }
    const eta = outline.hasEta ? values.pop() : undefined;
    const [time, velocity, x, y] = values;
    if (eta <= outline.etaLimits[0] || eta > outline.etaLimits[1]) refuse(`${eta} is the eta of no rock`);
    if (Math.abs(time) > WILD * Math.abs(lastOf(outline.tau)) + 1)
      refuse(`${time} is no time of this scan, in seconds`);
    if (velocity < outline.velocities.origin / WILD || velocity > WILD * lastOf(outline.velocities)) {
      refuse(`${velocity} is far from the velocities of this scan`);
    }
    const place = `${x} ${y}`;
    if (!panels.has(place)) panels.set(place, x === undefined ? current : panelAt(x, y));
    const number = panels.get(place);
    if (number === undefined) refuse(`no panel lies at x=${x}, y=${y}`);
    if (!found.has(number)) found.set(number, []);
    if (found.get(number).some((pick) => pick.time === time)) refuse(`this panel already has a pick at ${time} s`);
    found.get(number).push({ time, velocity, eta });
  });
  if (!found.size) throw new Error(`it holds no picks. ${REMEDY}`);
  for (const picks of found.values()) picks.sort((one, other) => one.time - other.time);
  return found;
}

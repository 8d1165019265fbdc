// A canvas with two labelled axes, drawn on in the axes' own units.

import { clamp, valueAt } from "data";

const MARGIN = { left: 46, right: 8, top: 8, bottom: 38 };
const TICK_ROOM = { across: 48, down: 45 }; // pixels, at least

/** From an even run of colours, as [red, green, blue] for 0 to 1. */
function palette(...colours) {
  const stops = colours.map((hex) => [0, 2, 4].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)));
  const levels = Array.from({ length: 256 }, (_, level) => {
    const place = (level / 255) * (stops.length - 1);
    const [low, high] = [stops[Math.floor(place)], stops[Math.ceil(place)]];
    return low.map((value, part) => value + (high[part] - value) * (place % 1));
  });
  return (value) => levels[Math.round(255 * clamp(value, 0, 1))];
}

export const HEAT = palette("fffdd8", "fb9c6a", "c03f78", "55177e", "05040f");
export const SPEED = palette("440a5a", "3a548b", "21918c", "5ec962", "fae626");
const GREYS = palette("ffffff", "000000");
export const SEISMIC = (value) => GREYS(0.5 + value / 2);

/** From the outer edge of an axis's first sample to that of its last. */
export const edgesOf = (axis) => [valueAt(axis, -0.5), valueAt(axis, axis.n - 0.5)];

function ticks([start, end], most) {
  const [low, high] = [Math.min(start, end), Math.max(start, end)];
  const least = (high - low) / Math.max(most, 1);
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(least))).find((each) => each >= least);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => +((first + i) * step).toPrecision(12));
}

export class Plot {
  constructor(id) {
    this.canvas = document.getElementById(id);
    this.pen = this.canvas.getContext("2d");
  }

  set caption(text) {
    this.canvas.previousElementSibling.textContent = text;
  }

  hide() {
    this.canvas.parentElement.hidden = true;
  }

  /** Clears it and draws the axes, each a {range, label}. What follows is clipped to the frame. */
  begin(across, down) {
    const { canvas, pen } = this;
    [this.across, this.down] = [across.range, down.range];
    this.width = Math.max(canvas.clientWidth - MARGIN.left - MARGIN.right, 1);
    this.height = Math.max(canvas.clientHeight - MARGIN.top - MARGIN.bottom, 1);
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(MARGIN.left, MARGIN.top);
    Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    pen.strokeRect(-0.5, -0.5, this.width + 1, this.height + 1);
    for (const tick of ticks(this.across, this.width / TICK_ROOM.across)) {
      pen.fillRect(this.x(tick), this.height, 1, 5);
      pen.fillText(tick, this.x(tick), this.height + 13);
    }
    pen.fillText(across.label, this.width / 2, this.height + 29);
    pen.save();
    pen.rotate(-Math.PI / 2);
    for (const tick of ticks(this.down, this.height / TICK_ROOM.down)) {
      pen.fillRect(-this.y(tick), -5, 1, 5);
      pen.fillText(tick, -this.y(tick), -13);
    }
    pen.fillText(down.label, -this.height / 2, -29);
    pen.restore();
    pen.rect(0, 0, this.width, this.height);
    pen.clip();
  }

  x(value) {
    return (this.width * (value - this.across[0])) / (this.across[1] - this.across[0]);
  }

  y(value) {
    return (this.height * (value - this.down[0])) / (this.down[1] - this.down[0]);
  }

  /** Where a pointer is: in pixels of the frame, and on the axes. */
  locate({ clientX, clientY }) {
    const box = this.canvas.getBoundingClientRect();
    const [x, y] = [clientX - box.left - MARGIN.left, clientY - box.top - MARGIN.top];
    const along = ([start, end], share) => start + (end - start) * clamp(share, 0, 1);
    const isInside = x >= 0 && x <= this.width && y >= 0 && y <= this.height;
    return { x, y, isInside, across: along(this.across, x / this.width), down: along(this.down, y / this.height) };
  }

  /** `colourAt(column, row)` on these two axes. Unless `isSmooth`, columns are not blended. */
  image(columns, rows, colourAt, isSmooth = true) {
    const pixels = new ImageData(columns.n, rows.n);
    for (let row = 0, at = 0; row < rows.n; row++) {
      for (let column = 0; column < columns.n; column++, at += 4) {
        pixels.data.set(colourAt(column, row), at);
        pixels.data[at + 3] = 255;
      }
    }
    const sheet = Object.assign(document.createElement("canvas"), { width: columns.n, height: rows.n });
    sheet.getContext("2d").putImageData(pixels, 0, 0);
    const [left, right] = edgesOf(columns).map((edge) => this.x(edge));
    const [top, bottom] = edgesOf(rows).map((edge) => this.y(edge));
    this.pen.save();
    this.pen.transform((right - left) / columns.n, 0, 0, (bottom - top) / rows.n, left, top);
    this.pen.imageSmoothingEnabled = isSmooth;
    this.pen.drawImage(sheet, 0, 0);
    this.pen.restore();
  }

  line(points, colour, width = 1.5, dashes = []) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
    this.pen.setLineDash(dashes);
    this.pen.beginPath();
    for (const [across, down] of points) this.pen.lineTo(this.x(across), this.y(down));
    this.pen.stroke();
    this.pen.setLineDash([]);
  }

  upright(across, ...style) {
    this.line(
      this.down.map((down) => [across, down]),
      ...style,
    );
  }

  band(top, base, colour) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(0, this.y(top), this.width, Math.max(this.y(base) - this.y(top), 1));
  }

  dot([across, down], colour, radius) {
    Object.assign(this.pen, { fillStyle: colour, strokeStyle: "black", lineWidth: 1 });
    this.pen.beginPath();
    this.pen.arc(this.x(across), this.y(down), radius, 0, 2 * Math.PI);
    this.pen.fill();
    this.pen.stroke();
  }
}

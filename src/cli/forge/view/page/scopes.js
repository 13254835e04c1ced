// The waveform monitor, the vectorscope and the spectra.

import { fieldQuery, shown } from "./loading.js";
import { composite, frameLine, ire, startOf } from "./screen.js";
import { askJson, capture, oneAtATime } from "./server.js";
import { change, clamp, element, find, make, penOf, prepare, state } from "./state.js";

const [GRID, LABEL, TRACE] = ["#2a3038", "#8e97a4", "#7fe0a8"];

/** @typedef {{from: number, to: number, step: number, unit: string}} Axis */

/**
 * Draws a graticule, and gives a function that draws a trace on it.
 * @type {(id: string, across: Axis, up: Axis, marked?: number[]) => (points: number[][], colour?: string) => void}
 */
function graph(id, across, up, marked = []) {
  const { pen, width, height } = prepare(find(id, HTMLCanvasElement));
  /** @param {number} value */
  const xOf = (value) => 28 + ((width - 32) * (value - across.from)) / (across.to - across.from);
  /** @param {number} value */
  const yOf = (value) => height - 15 - ((height - 19) * (value - up.from)) / (up.to - up.from);
  /** @param {Axis} axis */
  const ticks = ({ from, to, step }) =>
    Array.from(
      { length: Math.floor(to / step) - Math.ceil(from / step) + 1 },
      (_, index) => (Math.ceil(from / step) + index) * step,
    );
  for (const value of ticks(across)) {
    pen.fillStyle = GRID;
    pen.fillRect(Math.round(xOf(value)), 4, 1, height - 19);
    pen.fillStyle = LABEL;
    pen.textAlign = "center";
    if (xOf(value) < width - 22 - pen.measureText(across.unit).width)
      pen.fillText(String(value), xOf(value), height - 3);
  }
  pen.textAlign = "right";
  for (const value of ticks(up)) {
    pen.fillStyle = marked.includes(value) ? "#59626f" : GRID;
    pen.fillRect(28, Math.round(yOf(value)), width - 32, 1);
    pen.fillStyle = LABEL;
    pen.fillText(String(value), 25, yOf(value) + 4);
  }
  pen.fillText(across.unit, width - 4, height - 3);
  pen.fillText(up.unit, width - 6, 14);
  return (points, colour = TRACE) => {
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(xOf(x), yOf(clamp(y, up.from, up.to)));
    pen.strokeStyle = colour;
    pen.stroke();
  };
}

/** The weights of the six nearest samples for the point between the middle two. */
const HALFWAY = [0.036, -0.146, 0.61, 0.61, -0.146, 0.036];

function drawWaveform() {
  const trace = graph(
    "waveform",
    { from: -1, to: 64.5, step: 10, unit: "µs" },
    { from: -55, to: 138, step: 20, unit: "IRE" },
    [0, 100],
  );
  const [codes, start] = [shown.samples?.codes, startOf(clamp(Math.round(state.line), 0, capture.lines - 1))];
  if (!codes) return;
  const levels = Array.from({ length: capture.width }, (_, x) => ire(composite(codes, start + x)));
  /** @param {number} x */
  const time = (x) => ((x - capture.zero_h) / capture.sample_rate_hz) * 1e6;
  // Without the points between the samples, the subcarrier's height would depend on its phase.
  const between = levels.map((level, x) =>
    HALFWAY.reduce((sum, weight, tap) => sum + weight * (levels[x + tap - 2] ?? level), 0),
  );
  trace(
    levels.flatMap((level, x) => [
      [time(x), level],
      [time(x + 0.5), between[x]],
    ]),
  );
}

const glow = make("canvas", { width: capture.vector_side, height: capture.vector_side });

function drawVectorscope() {
  const { pen, width } = prepare(find("vectorscope", HTMLCanvasElement));
  /** @param {number} axis */
  const place = (axis) => ((axis / capture.vector_radius + 1) * width) / 2;
  pen.strokeStyle = pen.fillStyle = GRID;
  pen.arc(width / 2, width / 2, place(0.7) - width / 2, 0, 2 * Math.PI);
  pen.stroke();
  pen.fillRect(place(-0.7), width / 2, place(0.7) - place(-0.7), 1);
  pen.fillRect(width / 2, place(-0.7), 1, place(0.7) - place(-0.7));
  pen.strokeStyle = pen.fillStyle = LABEL;
  pen.textAlign = "center";
  // The boxes are for 75 % bars, and the dots for 100 %.
  for (const { name, u, v } of capture.targets) {
    pen.strokeRect(place(0.75 * u) - 5, place(-0.75 * v) - 5, 10, 10);
    pen.fillRect(place(u) - 1, place(-v) - 1, 2, 2);
    pen.fillText(name[0].toUpperCase(), place(u) + 8 * Math.sign(u), place(-v) + 4);
  }
  if (!shown.picture) return;
  const image = new ImageData(glow.width, glow.height);
  const pixels = new Uint32Array(image.data.buffer);
  shown.picture.vectors.forEach((level, at) => (pixels[at] = (level << 24) | 0xa8e07f));
  penOf(glow).putImageData(image, 0, 0);
  // A flat colour is a single point, which would be too faint to see.
  for (const [x, y] of [
    [-0.5, -0.5],
    [0.5, -0.5],
    [-0.5, 0.5],
    [0.5, 0.5],
  ])
    pen.drawImage(glow, x, y, width, width);
}

/** @type {(id: string, rateHz: number, step: number, levels: number[]) => void} */
function drawSpectrum(id, rateHz, step, levels) {
  const top = rateHz / 2e6;
  graph(
    id,
    { from: 0, to: top, step, unit: "MHz" },
    { from: -95, to: 5, step: 20, unit: "dB" },
  )(levels.map((db, bin) => [(top * bin) / (levels.length - 1), db]));
}

let rfKey = "";
const loadRf = oneAtATime(async () => {
  const query = fieldQuery();
  if (!query || !capture.rf_rate_hz || rfKey === JSON.stringify([query, innerWidth])) return;
  rfKey = JSON.stringify([query, innerWidth]);
  /** @type {{spectrum_db: number[], envelope: number[][]}} */
  const rf = await askJson("rf", query).catch(() => ({ spectrum_db: [], envelope: [] }));
  drawSpectrum("rf-spectrum", capture.rf_rate_hz, 2, rf.spectrum_db);
  const trace = graph(
    "rf-envelope",
    { from: 0, to: capture.lines, step: 100, unit: "line" },
    { from: -110, to: 110, step: 50, unit: "%" },
    [-100, 100],
  );
  for (const side of [0, 1]) trace(rf.envelope.map((extremes, line) => [line + 1, 100 * extremes[side]]));
  element("rf").dataset.fields = String(Object.values(query));
});

const lineInput = find("line", HTMLInputElement);
lineInput.max = String(capture.lines);
lineInput.oninput = () => {
  const index = clamp(Math.round(lineInput.valueAsNumber), 1, capture.lines) - 1;
  if (index >= 0)
    change({ line: index < capture.field_height ? 2 * index : 2 * (index - capture.field_height) + 1 });
};
element("rf").hidden = !capture.rf_rate_hz;

export function drawScopes() {
  if (state.tab !== "scopes") return void (rfKey = "");
  if (document.activeElement !== lineInput) lineInput.value = String(frameLine(state.line));
  drawWaveform();
  drawVectorscope();
  drawSpectrum("spectrum", capture.sample_rate_hz, 2, shown.samples?.spectrum_db ?? []);
  if (!state.playing) void loadRf();
}

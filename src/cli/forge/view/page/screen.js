// Draws the picture, and what lies over it.

import { shown } from "./loading.js";
import { about, capture } from "./server.js";
import { find, make, penOf, prepare, state } from "./state.js";

/** @typedef {import("./loading.js").Picture} Picture */
/** @typedef {Pick<Picture, "width" | "height" | "aspect" | "left" | "spacing" | "top">} Layout */

export const canvas = find("screen", HTMLCanvasElement);

/** @type {Layout} */
const RASTER = {
  width: capture.width,
  height: capture.lines,
  aspect: capture.aspect,
  left: [0, 0],
  spacing: 1,
  top: 0,
};

export const overlay = {
  /** @type {string[]} The rows of a caption. */
  captions: [],
  /** @type {number[] | undefined} The crop's edges while they are being dragged. */
  crop: undefined,
};

/** @type {(code: number) => number} */
export const ire = (code) => (100 * (code - capture.levels[0])) / (capture.levels[2] - capture.levels[0]);

/** Where an interlaced line starts among the samples. @param {number} line */
export const startOf = (line) => ((line % 2) * capture.field_height + (line >> 1)) * capture.width;

/** The standard's number for an interlaced line. @param {number} line */
export const frameLine = (line) => (line >> 1) + 1 + (line % 2) * capture.field_height;

/** The composite signal, in sample values. @type {(codes: Uint16Array, at: number) => number} */
export const composite = (codes, at) =>
  codes[at] + (capture.has_chroma ? codes[at + codes.length / 2] - 32767 : 0);

export const layout = () => (state.view === "raster" ? RASTER : shown.picture);

/** The row whose pixels are shown at a row. A field's view has each of its rows twice. @type {(of: Layout, row: number) => number} */
export function sourceRow(of, row) {
  const field = ["first", "second"].indexOf(state.view);
  if (field < 0 || ((of.top + row) & 1) === field) return row;
  return row > 0 ? row - 1 : 1;
}

/** Where a picture lies on the screen, and the size of its pixels. @param {Layout} of */
export function placing(of) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const shape = state.pixels ? 1 : of.aspect[0] / of.aspect[1];
  const fit = Math.min((width - 16) / (of.width * shape), (height - 16) / of.height);
  const down = state.zoom * (state.pixels ? 1 / devicePixelRatio : fit);
  /** @param {number} at */
  const whole = (at) => Math.round(at * devicePixelRatio) / devicePixelRatio;
  const across = down * shape;
  return {
    x: whole(width / 2 - state.x * of.width * across),
    y: whole(height / 2 - state.y * of.height * down),
    across,
    down,
  };
}

/** @param {Uint16Array} codes */
function rasterImage(codes) {
  const image = new ImageData(RASTER.width, RASTER.height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let line = 0; line < RASTER.height; line++) {
    for (let x = 0, start = startOf(line); x < RASTER.width; x++) {
      // The sync tip is black, so that blanking shows as grey.
      const grey = Math.max(0, Math.min(255, (ire(composite(codes, start + x)) + 45) * 1.6));
      pixels[line * RASTER.width + x] = 0xff000000 | ((grey | 0) * 0x10101);
    }
  }
  return image;
}

/** @param {Picture} picture */
function viewImage(picture) {
  if (state.view === "frame") return picture.image;
  const [image, stride] = [new ImageData(picture.width, picture.height), 4 * picture.width];
  for (let row = 0; row < picture.height; row++) {
    const from = sourceRow(picture, row) * stride;
    image.data.set(picture.image.data.subarray(from, from + stride), row * stride);
  }
  return image;
}

/** One for each side of the wipe, with what it holds. */
const layers = [0, 1].map(() => ({
  canvas: make("canvas", {}),
  source: /** @type {unknown} */ (undefined),
  view: "",
}));

/** @type {(side: number, source: Picture | Uint16Array) => HTMLCanvasElement} */
function layerOf(side, source) {
  const layer = layers[side];
  if (layer.source !== source || layer.view !== state.view) {
    const image = source instanceof Uint16Array ? rasterImage(source) : viewImage(source);
    if (layer.canvas.width !== image.width || layer.canvas.height !== image.height)
      [layer.canvas.width, layer.canvas.height] = [image.width, image.height];
    penOf(layer.canvas).putImageData(image, 0, 0);
    [layer.source, layer.view] = [source, state.view];
  }
  return layer.canvas;
}

/** The main picture, with one pixel for each of its own. */
export function mainLayer() {
  const source = state.view === "raster" ? shown.samples?.codes : shown.picture;
  return source && layerOf(0, source);
}

export const hasWipe = () => state.compare && state.view !== "raster" && !state.cropping;

/**
 * Each sample is put where the main picture has it, however differently the two are cropped or sized.
 * @type {(pen: CanvasRenderingContext2D, layer: HTMLCanvasElement, own: Layout, main: Layout) => void}
 */
function paint(pen, layer, own, main) {
  const of = about.captures.every((it) => it.lines === capture.lines) ? main : own;
  const { x, y, across, down } = placing(of);
  const [left, width] = [own.left[0] - of.left[0], own.width * own.spacing].map(
    (it) => (it * across) / of.spacing,
  );
  pen.imageSmoothingEnabled = down < 3 && !(state.pixels && state.zoom >= 1);
  pen.drawImage(layer, x + left, y + (own.top - of.top) * down, width, own.height * down);
}

/** @type {(pen: CanvasRenderingContext2D, text: string, x: number, y: number) => void} */
function label(pen, text, x, y) {
  pen.lineWidth = 3;
  pen.strokeStyle = "#000";
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

export function draw() {
  const [{ pen, width, height }, of, layer] = [prepare(canvas), layout(), mainLayer()];
  if (!of || !layer) return;
  paint(pen, layer, of, of);
  const { x, y, across, down } = placing(of);
  const [wide, high] = [of.width * across, of.height * down];
  pen.font = "12px system-ui, sans-serif";
  if (hasWipe() && shown.held) {
    const at = Math.round(state.wipe * width);
    pen.save();
    pen.beginPath();
    pen.rect(at, 0, width, height);
    pen.clip();
    pen.clearRect(0, 0, width, height);
    paint(pen, layerOf(1, shown.held), shown.held, of);
    pen.restore();
    pen.fillStyle = "#fff";
    pen.fillRect(at - 1, 0, 2, height);
    pen.fillRect(at - 4, height / 2 - 16, 8, 32);
    const names = about.captures.length > 1 ? about.captures.map((it) => it.name) : ["Now", "Before"];
    label(pen, names[0], at - 10 - pen.measureText(names[0]).width, height - 16);
    label(pen, names[1], at + 10, height - 16);
  }
  pen.strokeStyle = "#ff4d5e";
  pen.lineWidth = 1.5;
  for (const [line, start, end] of state.dropouts && shown.picture ? shown.picture.dropouts : []) {
    const [left, row] = [(start - of.left[line % 2]) / of.spacing, line - of.top];
    if (row >= 0 && row < of.height && sourceRow(of, row) === row)
      pen.strokeRect(
        x + left * across - 2,
        y + row * down - 2,
        ((end - start) / of.spacing) * across + 4,
        down + 4,
      );
  }
  if (state.tab === "scopes") {
    pen.fillStyle = "#6fb4ff";
    for (const left of [0, width - 14]) pen.fillRect(left, y + (state.line - of.top + 0.5) * down - 1, 14, 2);
    pen.globalAlpha = 0.35;
    pen.fillRect(0, y + (state.line - of.top + 0.5) * down - 0.5, width, 1);
    pen.globalAlpha = 1;
  }
  const crop = overlay.crop ?? shown.picture?.crop;
  if (state.cropping && crop) {
    const [left, top] = [x + crop[0] * across, y + crop[2] * down];
    const size = /** @type {const} */ ([
      wide - (crop[0] + crop[1]) * across,
      high - (crop[2] + crop[3]) * down,
    ]);
    const outside = new Path2D();
    outside.rect(x, y, wide, high);
    outside.rect(left, top, ...size);
    pen.fillStyle = "#000a";
    pen.fill(outside, "evenodd");
    pen.strokeStyle = pen.fillStyle = "#ffb35c";
    pen.strokeRect(left, top, ...size);
    for (const [u, v] of [
      [0, 0.5],
      [1, 0.5],
      [0.5, 0],
      [0.5, 1],
    ])
      pen.fillRect(left + u * size[0] - 5, top + v * size[1] - 5, 10, 10);
  }
  // Captions have 15 rows of 32 columns, in the middle 80 % of the picture (CTA-608-E annex C.22).
  const [cellWidth, cellHeight] = [(0.8 * wide) / 32, (0.8 * high) / 15];
  pen.font = `${0.8 * cellHeight}px monospace`;
  pen.textAlign = "center";
  (state.tab === "data" && state.view !== "raster" ? overlay.captions : []).forEach((text, row) => {
    const [first, top] = [text.length - text.trimStart().length, y + 0.1 * high + row * cellHeight];
    const letters = [...text.trim()];
    pen.fillStyle = "#000";
    pen.fillRect(x + 0.1 * wide + first * cellWidth, top, letters.length * cellWidth, cellHeight + 0.5);
    pen.fillStyle = "#fff";
    letters.forEach((letter, column) =>
      pen.fillText(letter, x + 0.1 * wide + (first + column + 0.5) * cellWidth, top + 0.78 * cellHeight),
    );
  });
}

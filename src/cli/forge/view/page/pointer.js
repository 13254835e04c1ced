// What the pointer does on the picture: it reads values, chooses a line, pans, zooms, wipes and crops.

import { shown } from "./loading.js";
import {
  canvas,
  composite,
  draw,
  frameLine,
  hasWipe,
  ire,
  layout,
  overlay,
  placing,
  sourceRow,
  startOf,
} from "./screen.js";
import { capture } from "./server.js";
import { change, changeFlags, clamp, element, state } from "./state.js";

/** @typedef {{offsetX: number, offsetY: number}} Point */

/** @type {Point | undefined} */
let hover;

/** The place in the picture, in its pixels. @param {Point} point */
function pixelAt(point) {
  const of = layout();
  if (!of) return undefined;
  const { x, y, across, down } = placing(of);
  return { of, column: (point.offsetX - x) / across, row: (point.offsetY - y) / down, across, down };
}

export function showReadout() {
  const at = hover && pixelAt(hover);
  const parts = [];
  if (hover && at && at.column >= 0 && at.column < at.of.width && at.row >= 0 && at.row < at.of.height) {
    const [column, row] = [Math.floor(at.column), sourceRow(at.of, Math.floor(at.row))];
    const line = at.of.top + row;
    const sample = Math.round(at.of.left[line & 1] + column * at.of.spacing);
    const isHeld = hasWipe() && hover.offsetX > state.wipe * canvas.clientWidth;
    if (shown.samples && line >= 0 && line < capture.lines && sample < capture.width && !isHeld) {
      const [codes, place] = [shown.samples.codes, startOf(line) + sample];
      const time = ((sample - capture.zero_h) / capture.sample_rate_hz) * 1e6;
      parts.push(
        `line ${frameLine(line)}, sample ${sample}, ${time.toFixed(2)} µs`,
        `${ire(composite(codes, place)).toFixed(1)} IRE`,
      );
      parts.push(
        capture.has_chroma
          ? `luma ${codes[place]}, chroma ${codes[place + codes.length / 2]}`
          : `code ${codes[place]}`,
      );
    }
    if (shown.picture && state.view !== "raster" && !isHeld) {
      const start = 4 * (row * at.of.width + column);
      parts.push(
        `pixel ${column}, ${row}`,
        `RGB ${shown.picture.image.data.subarray(start, start + 3).join(" ")}`,
      );
    }
  }
  element("readout").textContent =
    parts.join("   ·   ") ||
    (state.cropping ? "Drag the edges, and press Crop again when you have finished." : "");
}

/** Keeps the same part of the picture under `point`. @type {(factor: number, point?: Point) => void} */
export function zoomBy(factor, point) {
  const [zoom, at] = [clamp(state.zoom * factor, 0.25, 64), point && pixelAt(point)];
  /** @type {(middle: number, fixed: number) => number} */
  const moved = (middle, fixed) => clamp(fixed + ((middle - fixed) * state.zoom) / zoom, 0, 1);
  change(
    at
      ? { zoom, x: moved(state.x, at.column / at.of.width), y: moved(state.y, at.row / at.of.height) }
      : { zoom },
  );
}

/** The crop's edge that is near a point, as left, right, top or bottom from 0 to 3, or else −1. @param {Point} point */
function edgeAt(point) {
  const [at, crop] = [pixelAt(point), shown.picture?.crop];
  if (!state.cropping || !at || !crop) return -1;
  const distances = insets(at).map(
    (inset, edge) => Math.abs(inset - crop[edge]) * (edge < 2 ? at.across : at.down),
  );
  return Math.min(...distances) < 14 ? distances.indexOf(Math.min(...distances)) : -1;
}

/** @param {NonNullable<ReturnType<typeof pixelAt>>} at */
const insets = ({ of, column, row }) => [column, of.width - column, row, of.height - row];

/** @param {Point} point */
const isOnWipe = (point) => hasWipe() && Math.abs(point.offsetX - state.wipe * canvas.clientWidth) < 10;

/** @type {{move: (point: Point) => void, end: (point: Point) => void} | undefined} */
let drag;

/** @param {number} edge */
function cropDrag(edge) {
  /** @param {Point} point */
  const move = (point) => {
    const [at, crop] = [pixelAt(point), [...(shown.picture?.crop ?? [])]];
    if (!at) return;
    // Even numbers keep the field order, and the pairs of pixels that share their colour.
    crop[edge] =
      2 *
      Math.round(
        clamp(insets(at)[edge], 0, (edge < 2 ? at.of.width : at.of.height) - crop[edge ^ 1] - 32) / 2,
      );
    overlay.crop = crop;
    draw();
  };
  const end = () => {
    if (overlay.crop && shown.picture) changeFlags({ crop: (shown.picture.crop = overlay.crop).join(",") });
    overlay.crop = undefined;
  };
  return { move, end };
}

/** @param {Point} from */
function panDrag({ offsetX, offsetY }) {
  const { x, y } = state;
  let hasMoved = false;
  /** @param {Point} point */
  const move = (point) => {
    const [at, right, down] = [pixelAt(point), point.offsetX - offsetX, point.offsetY - offsetY];
    hasMoved ||= Math.hypot(right, down) > 3;
    if (at && hasMoved)
      change({
        x: clamp(x - right / at.across / at.of.width, 0, 1),
        y: clamp(y - down / at.down / at.of.height, 0, 1),
      });
  };
  /** @param {Point} point */
  const end = (point) => {
    const at = pixelAt(point);
    if (at && !hasMoved)
      change({ line: clamp(at.of.top + sourceRow(at.of, Math.floor(at.row)), 0, capture.lines - 1) });
  };
  return { move, end };
}

canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  /** @param {Point} point */
  const wipe = (point) => change({ wipe: clamp(point.offsetX / canvas.clientWidth, 0.01, 0.99) });
  drag =
    edgeAt(event) >= 0
      ? cropDrag(edgeAt(event))
      : isOnWipe(event)
        ? { move: wipe, end: wipe }
        : panDrag(event);
};
canvas.onpointermove = (event) => {
  hover = { offsetX: event.offsetX, offsetY: event.offsetY };
  drag?.move(event);
  const edge = edgeAt(event);
  canvas.style.cursor = edge > 1 ? "ns-resize" : edge >= 0 || isOnWipe(event) ? "ew-resize" : "crosshair";
  showReadout();
};
canvas.onpointerup = (event) => {
  drag?.end(event);
  drag = undefined;
};
canvas.onpointerleave = () => {
  hover = undefined;
  showReadout();
};
canvas.addEventListener(
  "wheel",
  (event) => {
    event.preventDefault();
    zoomBy(2 ** -clamp(event.deltaY / 200, -0.5, 0.5), event);
  },
  { passive: false },
);

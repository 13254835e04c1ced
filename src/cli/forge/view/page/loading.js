// Keeps the pictures and the samples up with the state. A slow picture comes after a quick one.

import { about, askBytes, messageOf, oneAtATime } from "./server.js";
import { state } from "./state.js";

/** @typedef {import("./server.js").PictureHeader & {image: ImageData, vectors: Uint8Array}} Picture */
/** @typedef {{codes: Uint16Array, spectrum_db: number[] | null}} Samples */

export const shown = {
  /** The frame that the rest belongs to. */
  frame: -1,
  /** @type {Picture | undefined} */
  picture: undefined,
  /** @type {Picture | undefined} The picture to the right of the wipe. */
  held: undefined,
  /** @type {Samples | undefined} */
  samples: undefined,
  error: "",
};

/** @type {(() => void)[]} */
const listeners = [];
/** @param {() => void} listener */
export const onLoad = (listener) => listeners.push(listener);
const announce = () => listeners.forEach((listener) => listener());

/** The queries for the two sides of the wipe. */
export function queries() {
  /** @type {import("./server.js").Query} */
  const common = state.cropping ? { uncropped: "" } : {};
  const other = about.captures.length - 1;
  // A second capture is tuned like the first, but has its own length.
  const shared = Object.entries(state.flags).filter(([flag]) => !["start", "length"].includes(flag));
  const side = other
    ? { ...Object.fromEntries(shared), frame: state.frame + state.offset }
    : { ...state.held, frame: state.frame };
  const held = { ...side, ...common, held: "", capture: other };
  return [{ ...state.flags, ...common, frame: state.frame }, ...(state.compare ? [held] : [])];
}

/** @type {(query: import("./server.js").Query) => Promise<Picture>} */
async function askPicture(query) {
  const { header, buffer, start } = await askBytes("picture", query);
  const length = 4 * header.width * header.height;
  const image = new ImageData(new Uint8ClampedArray(buffer, start, length), header.width);
  return { ...header, image, vectors: new Uint8Array(buffer, start + length) };
}

const wanted = () => JSON.stringify(queries());
/** The queries of the pictures that are shown, and of the samples. */
let [loaded, loadedSamples, timer] = ["", "", 0];

/** Whether the pictures are those that the state asks for, be they only quick ones. */
export const isCurrent = () => loaded === wanted();
export const isQuick = () => Boolean(shown.picture?.is_quick || shown.held?.is_quick);

/** @param {import("./server.js").Query} extra */
async function loadPictures(extra) {
  const [key, frame] = [wanted(), state.frame];
  const results = await Promise.allSettled(queries().map((query) => askPicture({ ...query, ...extra })));
  // A slow picture that is out of date would replace a newer, quick one.
  if (!("quick" in extra) && (key !== wanted() || key !== loaded)) return;
  const [picture, held] = results.map((result) => (result.status === "fulfilled" ? result.value : undefined));
  const sides = [`Frame ${frame + 1}`, "On the right of the wipe"];
  const errors = results.flatMap((it, side) =>
    it.status === "rejected" ? [`${sides[side]}: ${messageOf(it.reason)}`] : [],
  );
  Object.assign(shown, { frame, picture, held, error: errors[0] ?? "" });
  loaded = key;
  announce();
  void loadSamples();
}

const loadFull = oneAtATime(async () => {
  if (isCurrent() && isQuick() && !state.playing) await loadPictures({});
});

const loadQuick = oneAtATime(async () => {
  if (!isCurrent()) await loadPictures({ quick: "" });
  clearTimeout(timer);
  timer = setTimeout(loadFull, 120);
});

/** The query for the fields that are shown. */
export function fieldQuery() {
  return shown.picture && { first: shown.picture.fields[0], second: shown.picture.fields[1] };
}

const loadSamples = oneAtATime(async () => {
  const hasScopes = state.tab === "scopes";
  const fields = state.playing && !hasScopes && state.view !== "raster" ? undefined : fieldQuery();
  const query = fields && { ...fields, ...(hasScopes && { spectrum: "" }) };
  const key = JSON.stringify(query) ?? "";
  if (key === loadedSamples) return;
  const answer = query && (await askBytes("samples", query).catch(() => undefined));
  shown.samples = answer && {
    codes: new Uint16Array(answer.buffer, answer.start),
    spectrum_db: answer.header.spectrum_db,
  };
  loadedSamples = key;
  announce();
});

/** Whether nothing more is to come. */
export const isSettled = () =>
  isCurrent() &&
  !isQuick() &&
  (!shown.picture || loadedSamples.includes(JSON.stringify(fieldQuery()).slice(0, -1)));

export function load() {
  void loadQuick();
  void loadSamples();
}

/** Asks again for a frame that failed, since a growing capture may have it now. */
export function retry() {
  if (shown.error) loaded = "";
  load();
}

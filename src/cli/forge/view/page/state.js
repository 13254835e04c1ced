// What the user has chosen, which is all kept in the page's address.

/** @typedef {Record<string, string>} Flags Flags of export, by name. */

const USUAL = {
  /** Counted from 0. */
  frame: 0,
  view: "frame",
  pixels: false,
  zoom: 1,
  /** The point of the picture that is in the middle of the screen, from 0 to 1. */
  x: 0.5,
  y: 0.5,
  dropouts: false,
  tab: "tune",
  /** The waveform's line, counted from 0 with the two fields interleaved. */
  line: 200,
  page: "",
  compare: false,
  wipe: 0.5,
  offset: 0,
};

export const state = {
  ...USUAL,
  /** @type {Flags} */
  flags: {},
  /** @type {Flags} The flags to the right of the wipe. */
  held: {},
  cropping: false,
  playing: false,
};

/** @type {(() => void)[]} */
const listeners = [];
let timer = 0;

/** @param {() => void} listener */
export function onChange(listener) {
  listeners.push(listener);
}

/** @param {Partial<typeof state>} changes */
export function change(changes) {
  Object.assign(state, changes);
  for (const listener of listeners) listener();
  // Browsers limit how often the address may change.
  timer ||= setTimeout(() => {
    timer = 0;
    history.replaceState(null, "", `#${address()}`);
  }, 150);
}

/** @param {Record<string, string | undefined>} changes A flag with no value is taken away. */
export function changeFlags(changes) {
  const entries = Object.entries({ ...state.flags, ...changes });
  change({
    flags: Object.fromEntries(
      entries.flatMap(([flag, value]) => (value === undefined ? [] : [[flag, value]])),
    ),
  });
}

function address() {
  const words = new URLSearchParams({ frame: String(state.frame + 1) });
  for (const [key, usual] of Object.entries(USUAL)) {
    const value = Reflect.get(state, key);
    if (key !== "frame" && value !== usual)
      words.set(key, String(typeof value === "number" ? +value.toFixed(4) : value));
  }
  for (const [flag, value] of Object.entries(state.flags)) words.set(`--${flag}`, value);
  for (const [flag, value] of Object.entries(state.compare ? state.held : {}))
    words.set(`held--${flag}`, value);
  return words.toString();
}

/** @param {string[]} known The flags that there are controls for. */
export function restore(known) {
  const words = new URLSearchParams(location.hash.slice(1));
  /** @param {string} prefix */
  const flags = (prefix) =>
    Object.fromEntries(
      known.flatMap((flag) => (words.has(prefix + flag) ? [[flag, words.get(prefix + flag) ?? ""]] : [])),
    );
  /** @param {[string, string | number | boolean]} entry */
  const read = ([key, usual]) => {
    const text = words.get(key);
    if (text === null || (typeof usual === "number" && !Number.isFinite(+text))) return [key, usual];
    return [key, typeof usual === "number" ? +text : typeof usual === "boolean" ? text === "true" : text];
  };
  const found = Object.fromEntries(Object.entries(USUAL).map(read));
  change({
    ...found,
    frame: clamp(Math.round(found.frame) - 1, 0, 1e9),
    zoom: clamp(found.zoom, 0.25, 64),
    flags: flags("--"),
    held: flags("held--"),
  });
}

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function find(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page has no ${id}`);
  return found;
}

/** @param {string} id */
export const element = (id) => find(id, HTMLElement);

/**
 * Text goes in as text, so nothing from a capture can become markup.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {object} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const made = document.createElement(tag);
  Object.assign(made, properties).append(...children);
  return made;
}

/**
 * Clears a canvas, and sizes it for the screen. It is then drawn on in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function prepare(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const size = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = penOf(canvas);
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "10px system-ui, sans-serif";
  return { pen, width, height };
}

/** @param {HTMLCanvasElement} canvas */
export const penOf = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

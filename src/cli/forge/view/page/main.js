// Ties the page's parts together, and gives each action its button and its key.

import { loadData } from "./data.js";
import { isCurrent, isQuick, isSettled, load, onLoad, queries, retry, shown } from "./loading.js";
import { showReadout, zoomBy } from "./pointer.js";
import { drawScopes } from "./scopes.js";
import { canvas, draw, mainLayer } from "./screen.js";
import { about, ask, capture, messageOf } from "./server.js";
import { change, changeFlags, clamp, element, find, make, onChange, restore, state } from "./state.js";
import {
  drawTimeline,
  frameCount,
  frameNamed,
  goTo,
  problemFrames,
  range,
  status,
  timeOf,
  watchStatus,
} from "./timeline.js";
import { updateControls } from "./tuning.js";

const TABS = ["tune", "scopes", "data", "problems"];
const [goKind, goText, offset] = [
  find("go-kind", HTMLSelectElement),
  find("go-text", HTMLInputElement),
  find("offset", HTMLInputElement),
];

const fileName = capture.name.replace(/^.*[/\\]/, "");

/** The outcome of the last action, which stays until the next. */
let notice = "";
/** When playing began, and at which frame. */
let playedFrom = { time: 0, frame: 0 };
let playTimer = 0;

function togglePlaying() {
  const frame = state.frame + 1 >= frameCount() && !state.playing ? 0 : state.frame;
  playedFrom = { time: performance.now(), frame };
  change({ playing: !state.playing, frame });
}

/** Asks for each frame as the one before is due, and leaves some out if it falls behind. */
function playOn() {
  clearTimeout(playTimer);
  if (!state.playing || !isCurrent()) return;
  if (state.frame + 1 >= frameCount()) return change({ playing: false });
  const late =
    ((performance.now() - playedFrom.time) / 1000) * capture.frame_rate_hz -
    (state.frame + 0.5 - playedFrom.frame);
  if (late < 0) playTimer = setTimeout(playOn, (-1000 * late) / capture.frame_rate_hz);
  else goTo(state.frame + 1 + (late > 6 ? Math.floor(late) : 0));
}

/** @param {number} frames */
function step(frames) {
  state.playing = false;
  goTo(state.frame + frames);
}

/** @type {(frames: number[], direction: number) => void} */
function stepAmong(frames, direction) {
  const next =
    direction > 0 ? frames.find((it) => it > state.frame) : frames.findLast((it) => it < state.frame);
  if (next !== undefined) step(next - state.frame);
}

/** @type {(start: number, end: number) => void} */
function setRange(start, end) {
  changeFlags({
    start: start > 0 ? String(start + 1) : undefined,
    length: end > start && end < status.timeline.frames ? String(end - start) : undefined,
  });
}

async function save() {
  const isWhole = state.view === "frame";
  /** @type {Blob | null} */
  const blob = isWhole
    ? await (await ask("picture", { ...queries()[0], png: "" })).blob()
    : await new Promise((resolve) => mainLayer()?.toBlob(resolve));
  if (!blob) return;
  const stem = fileName.replace(/\.[^.]*$/, "");
  const link = make("a", {
    href: URL.createObjectURL(blob),
    download: `${stem}-${state.frame + 1}${isWhole ? "" : `-${state.view}`}.png`,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

async function copy() {
  if (!shown.picture) return;
  await navigator.clipboard.writeText(element("command").textContent ?? "");
  element("copy").textContent = "Copied";
  setTimeout(() => (element("copy").textContent = "Copy"), 1200);
}

const marks = () => status.timeline.marks.map((mark) => mark.frame).sort((a, b) => a - b);
const second = Math.round(capture.frame_rate_hz);

/** @typedef {[id: string, key: string, help: string, act: () => unknown, isOn?: () => boolean]} Action */
/** @type {(view: string, key: string, help: string) => Action} */
const viewAction = (view, key, help) => [
  `view-${view}`,
  key,
  help,
  () => change({ view, cropping: false }),
  () => state.view === view,
];

/** @type {Action[]} */
const ACTIONS = [
  ["play", "Space", "Play or pause", togglePlaying, () => state.playing],
  ["back", "←", "A frame back", () => step(-1)],
  ["forward", "→", "A frame on", () => step(1)],
  ["", "Shift ←", "A second back", () => step(-second)],
  ["", "Shift →", "A second on", () => step(second)],
  ["", "Home", "The first frame", () => step(-Infinity)],
  ["", "End", "The last frame", () => step(Infinity)],
  ["", "[", "The chapter or recording before", () => stepAmong(marks(), -1)],
  ["", "]", "The next chapter or recording", () => stepAmong(marks(), 1)],
  ["", "n", "The next problem", () => stepAmong(problemFrames(), 1)],
  ["", "g", "Go to a place", () => goText.select()],
  viewAction("frame", "1", "Show the frame"),
  viewAction("first", "2", "Show the first field"),
  viewAction("second", "3", "Show the second field"),
  viewAction("raster", "4", "Show every sample, with the sync and the data lines"),
  ["zoom-in", "+", "Zoom in", () => zoomBy(2)],
  ["zoom-out", "-", "Zoom out", () => zoomBy(0.5)],
  [
    "zoom-fit",
    "0",
    "Fit the picture, in its true shape",
    () => change({ zoom: 1, x: 0.5, y: 0.5, pixels: false }),
  ],
  [
    "pixels",
    "p",
    "Show it pixel for pixel",
    () => change({ pixels: !state.pixels, zoom: 1 }),
    () => state.pixels,
  ],
  [
    "dropouts",
    "d",
    "Mark the listed dropouts",
    () => change({ dropouts: !state.dropouts }),
    () => state.dropouts,
  ],
  [
    "crop",
    "c",
    "Crop by dragging the edges",
    () => change({ cropping: !state.cropping, view: "frame" }),
    () => state.cropping,
  ],
  [
    "compare",
    "w",
    about.captures.length > 1
      ? "Wipe between the two captures"
      : "Keep these settings on the right of a wipe",
    () => change({ compare: !state.compare, held: state.flags }),
    () => state.compare,
  ],
  ["set-start", "i", "Start the export at this frame", () => setRange(state.frame, range()[1])],
  [
    "set-end",
    "o",
    "End the export with this frame",
    () => setRange(range()[0] > state.frame ? 0 : range()[0], state.frame + 1),
  ],
  ["clear-range", "x", "Export the whole capture", () => setRange(0, 0)],
  [
    "reset",
    "r",
    "Reset the picture's settings",
    () =>
      changeFlags(
        Object.fromEntries(
          Object.keys(state.flags)
            .filter((it) => !["start", "length"].includes(it))
            .map((it) => [it, undefined]),
        ),
      ),
  ],
  [
    "",
    "↑",
    "The waveform's line above",
    () => change({ line: clamp(state.line - 1, 0, capture.lines - 1), tab: "scopes" }),
  ],
  [
    "",
    "↓",
    "The waveform's line below",
    () => change({ line: clamp(state.line + 1, 0, capture.lines - 1), tab: "scopes" }),
  ],
  ["", "t", "The next panel", () => change({ tab: TABS[(TABS.indexOf(state.tab) + 1) % TABS.length] })],
  ["save", "s", "Save the picture as a PNG", save],
  ["copy", "e", "Copy the export command", copy],
  ["help", "?", "List the keys", () => find("keys", HTMLDialogElement).showModal()],
  ...TABS.map(
    (tab) => /** @type {Action} */ ([`tab-${tab}`, "", "", () => change({ tab }), () => state.tab === tab]),
  ),
];

/** @param {() => unknown} act */
async function perform(act) {
  notice = "";
  try {
    await act();
  } catch (error) {
    notice = messageOf(error);
  }
  showWords();
}

function showWords() {
  const place = isCurrent() || state.playing ? shown.picture?.place : "";
  const position = [
    `Frame ${state.frame + 1} of ${frameCount()}`,
    timeOf(state.frame),
    place,
    status.timeline.marks.findLast((it) => it.frame <= state.frame)?.title,
  ];
  element("position").textContent = position.filter(Boolean).join("   ·   ");
  element("error").textContent = notice || shown.error;
  element("error").hidden = !(notice || shown.error);
  element("badge").textContent = shown.picture?.is_padding
    ? "A field is lost here"
    : isQuick() && state.view !== "raster"
      ? "Quick picture"
      : "";
  const command = shown.picture?.command ?? "";
  if (element("command").textContent !== command) element("command").textContent = command;
  find("copy", HTMLButtonElement).disabled = !command;
  element("play").textContent = state.playing ? "Pause" : "Play";
  Object.assign(document.body.dataset, {
    frame: String(shown.frame + 1),
    current: String(isCurrent()),
    settled: String(isSettled()),
  });
}

let isDrawingDue = false;
function show() {
  showWords();
  if (isDrawingDue) return;
  isDrawingDue = true;
  queueMicrotask(() => {
    isDrawingDue = false;
    for (const [id, , , , isOn] of ACTIONS) if (isOn) element(id).ariaPressed = String(isOn());
    for (const tab of TABS) element(tab).hidden = state.tab !== tab;
    offset.valueAsNumber = state.offset;
    updateControls();
    draw();
    drawTimeline();
    drawScopes();
    void loadData();
  });
}

for (const [id, key, help, act] of ACTIONS) {
  if (id)
    Object.assign(
      element(id),
      { onclick: () => perform(act) },
      key && { title: `${help} (${key})`, ariaLabel: help },
    );
  if (key) element("key-list").append(make("dt", {}, key), make("dd", {}, help));
}

/** @type {Record<string, string>} */
const KEY_NAMES = { " ": "Space", ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", "=": "+" };
document.onkeydown = (event) => {
  const [target, name] = [event.target, KEY_NAMES[event.key] ?? event.key];
  if (event.key === "Escape") release();
  const isTyping = target instanceof HTMLInputElement && !["range", "checkbox"].includes(target.type);
  const isAdjusting =
    target instanceof HTMLElement &&
    target.matches("input, select") &&
    (name.length > 1 || event.key.startsWith("Arrow"));
  if (isTyping || isAdjusting || event.ctrlKey || event.metaKey || event.altKey) return;
  const action = ACTIONS.find(
    ([, key]) => key === (event.shiftKey && event.key.startsWith("Arrow") ? `Shift ${name}` : name),
  );
  if (!action) return;
  event.preventDefault();
  void perform(action[3]);
};

// A control that was used with the pointer, or ended with Enter, gives the keys back to the picture.
let isPointing = false;
const release = () => document.activeElement instanceof HTMLElement && document.activeElement.blur();
document.onpointerdown = () => (isPointing = true);
document.onchange = ({ target }) => {
  if (isPointing && target instanceof HTMLElement && target.matches("select, [type=range], [type=checkbox]"))
    release();
};
document.onkeyup = (event) => {
  if (event.key === "Tab") isPointing = false;
  if (event.key === "Enter" && event.target instanceof HTMLInputElement && event.target !== goText) release();
};
goKind.onchange = () => isPointing && setTimeout(() => goText.focus());

element("go").onsubmit = (event) => {
  event.preventDefault();
  void perform(async () => {
    step((await frameNamed(goKind.value, goText.value.trim())) - state.frame);
    goText.blur();
  });
};
offset.oninput = () =>
  Number.isFinite(offset.valueAsNumber) && change({ offset: Math.round(offset.valueAsNumber) });
element("offset-row").hidden = about.captures.length < 2;
element("name").textContent = fileName;
element("description").textContent = capture.description;
element("title").title = `${capture.name}: ${capture.description}`;
document.title = `${fileName} – tbcforge`;

onChange(() => {
  // RF's length is only an estimate until all of it has been read, and an address may name any frame.
  state.frame = Math.min(state.frame, frameCount() - 1);
  load();
  // While playing, each frame is drawn once, when it has come.
  if (state.playing && !isCurrent()) showWords();
  else show();
  if (state.playing && isCurrent()) playTimer = setTimeout(playOn);
});
onLoad(() => {
  show();
  showReadout();
  playOn();
});
new ResizeObserver(show).observe(canvas);

const known = about.controls.map((control) => control.flag);
onhashchange = () => restore(known);
if (location.hash.length > 1) {
  restore(known);
} else {
  const flags = Object.fromEntries(
    about.controls.flatMap(({ flag, initial }) => (initial === null ? [] : [[flag, initial]])),
  );
  change({ flags, held: flags, compare: about.captures.length > 1, frame: Number(flags.start ?? 1) - 1 });
}
void watchStatus(() => {
  change({});
  retry();
});

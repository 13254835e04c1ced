// A control for each of export's picture options. The server lists them, so none can be missed.

import { shown } from "./loading.js";
import { about, capture } from "./server.js";
import { changeFlags, element, make, state } from "./state.js";

/** @typedef {{label: string, slider?: number[], auto?: boolean, example?: string}} Look A slider has its least, most, step and usual value. The example is shown where nothing is set. */

/** @type {Record<string, Record<string, Look>>} */
const GROUPS = {
  Decoding: {
    preset: { label: "Preset", example: "none" },
    decoder: { label: "Decoder" },
    dropouts: { label: "Dropouts", example: "correct" },
    film: { label: "Film" },
  },
  Levels: {
    levels: { label: "Taken from", example: "stated" },
    "black-level": { label: "Black", slider: [8000, 28000, 16] },
    "white-level": { label: "White", slider: [40000, 65535, 16] },
  },
  Colour: {
    "chroma-gain": { label: "Saturation", slider: [0, 2.5, 0.01, 1] },
    "chroma-phase": { label: "Hue, degrees", slider: [-45, 45, 0.5, 0] },
    "chroma-shift": { label: "Shift right, down", auto: true, example: "0,0" },
    saturation: { label: "Saturation from", example: "fixed" },
    "hue-reference": { label: "Hue from" },
    "average-burst": { label: "Average burst" },
  },
  Noise: {
    denoise: { label: "Over frames", slider: [0, 3, 0.1, 0], auto: true },
    "luma-nr": { label: "Fine luma", slider: [0, 8, 0.1, 0] },
    "chroma-nr": { label: "Fine chroma", slider: [0, 8, 0.1, 0] },
  },
  Framing: {
    size: { label: "Size", example: "decoder" },
    aspect: { label: "Shape" },
    crop: { label: "Crop L, R, T, B", auto: true, example: "0,0,0,0" },
    mask: { label: "Mask L, R, T, B", auto: true, example: "0,0,0,0" },
    lines: { label: "Lines", example: "first..end" },
    pad: { label: "Pad to multiple", example: "8" },
    reverse: { label: "Reverse fields" },
    start: { label: "First frame", example: "1" },
    length: { label: "Frames", example: "to the end" },
  },
};

/** @type {(() => void)[]} Each brings one control up to date. */
const updates = [];

/** @type {(control: import("./server.js").Control, look: Look) => HTMLElement} */
function row({ flag, help, choices, is_switch }, { label, slider, auto, example }) {
  /** @param {string} text */
  const set = (text) => changeFlags({ [flag]: text.trim() || undefined });
  const found = () =>
    flag === "crop"
      ? shown.picture?.crop.join(",")
      : shown.picture?.is_quick && ["decoder", "film"].includes(flag)
        ? undefined
        : shown.picture?.found[flag];
  const [id, title] = [`flag-${flag}`, `--${flag}: ${help}`];
  const parent = make("label", { className: "row", title, htmlFor: id }, make("span", {}, label));
  updates.push(() => parent.classList.toggle("changed", flag in state.flags));
  if (is_switch) {
    const box = make("input", {
      id,
      type: "checkbox",
      onchange: () => changeFlags({ [flag]: box.checked ? "" : undefined }),
    });
    updates.push(() => (box.checked = flag in state.flags));
    parent.append(box);
  } else if (choices.length) {
    const usual = make("option", { value: "" }, example ? `default: ${example}` : "default");
    const list = make(
      "select",
      { id, onchange: () => set(list.value) },
      usual,
      ...(flag === "decoder" ? capture.decoders : choices).map((choice) => make("option", {}, choice)),
    );
    updates.push(() => {
      list.value = state.flags[flag]?.toLowerCase() ?? "";
      if (!list.value && found()) usual.text = `default: ${found()}`;
    });
    parent.append(list);
  } else {
    const text = make("input", {
      id,
      className: slider ? "number" : "",
      autocomplete: "off",
      onchange: () => set(text.value),
    });
    const usual = () => found() ?? String(slider?.[3] ?? example ?? "");
    updates.push(() => {
      const value = state.flags[flag] ?? "";
      if (document.activeElement !== text) text.value = value === "auto" ? "" : value;
      text.placeholder = value === "auto" && !found() ? "auto" : usual();
    });
    if (slider) {
      const [min, max, step] = slider.map(String);
      const range = make("input", {
        id: `slider-${flag}`,
        type: "range",
        min,
        max,
        step,
        ariaLabel: label,
        oninput: () => set(range.value),
        ondblclick: () => set(""),
      });
      updates.push(
        () => (range.value = Number.isFinite(parseFloat(state.flags[flag])) ? state.flags[flag] : usual()),
      );
      parent.append(range);
    }
    parent.append(text);
    if (auto) {
      const button = make(
        "button",
        {
          id: `auto-${flag}`,
          title: "Measure it",
          onclick: () => set(state.flags[flag] === "auto" ? "" : "auto"),
        },
        "Auto",
      );
      updates.push(() => (button.ariaPressed = String(state.flags[flag] === "auto")));
      parent.append(button);
    }
  }
  return parent;
}

const others = about.controls.filter(({ flag }) => Object.values(GROUPS).every((looks) => !(flag in looks)));
for (const [title, looks] of Object.entries({
  ...GROUPS,
  Other: Object.fromEntries(others.map(({ flag }) => [flag, { label: flag }])),
})) {
  const rows = Object.entries(looks).flatMap(([flag, look]) =>
    about.controls.filter((it) => it.flag === flag).map((it) => row(it, look)),
  );
  if (rows.length) element("controls").append(make("h2", {}, title), ...rows);
}

export const updateControls = () => updates.forEach((update) => update());

// The frame's data lines, with its captions and teletext as a television shows them.

import { fieldQuery } from "./loading.js";
import { draw, overlay } from "./screen.js";
import { askJson, messageOf, oneAtATime } from "./server.js";
import { change, element, find, make, penOf, state } from "./state.js";

/** @typedef {{text: string, colours: number[], is_tall: boolean, is_wide: boolean, is_boxed: boolean, is_covered: boolean}} Glyph */
/** @typedef {{number: string, rows: Glyph[][], is_subtitle: boolean}} Page */
/** @typedef {{fields: {field: number, words: number[], phrases: string[]}[], captions: string[], pages: string[], page?: Page}} Data */

const COLOURS = ["#000", "#f00", "#0f0", "#ff0", "#00f", "#f0f", "#0ff", "#fff"];
const [WIDTH, HEIGHT] = [12, 20];

/** A mosaic's six cells as bits, or 0 for a letter. Few fonts have Unicode's sextants. @param {string} text */
function cellsOf(text) {
  const index = (text.codePointAt(0) ?? 0) - 0x1faff;
  if (index >= 1 && index <= 60) return index + Number(index >= 21) + Number(index >= 41);
  return { "▌": 21, "▐": 42, "█": 63 }[text] ?? 0;
}

/** @param {Page | undefined} page */
function drawTeletext(page) {
  const pen = penOf(find("teletext", HTMLCanvasElement));
  pen.reset();
  pen.fillRect(0, 0, 40 * WIDTH, 25 * HEIGHT);
  pen.font = "bold 18px monospace";
  pen.textAlign = "center";
  page?.rows.forEach((glyphs, row) => {
    const depth = glyphs.some((glyph) => glyph.is_tall) ? 2 : 1;
    glyphs.forEach(({ text, colours, is_tall, is_wide, is_boxed, is_covered }, column) => {
      if (is_covered || (page.is_subtitle && !is_boxed)) return;
      pen.setTransform(is_wide ? 2 : 1, 0, 0, 1, column * WIDTH, row * HEIGHT);
      pen.fillStyle = COLOURS[colours[1]];
      pen.fillRect(0, 0, WIDTH, depth * HEIGHT);
      pen.scale(1, is_tall ? 2 : 1);
      pen.fillStyle = COLOURS[colours[0]];
      const cells = cellsOf(text);
      for (let cell = 0; cell < 6; cell++) {
        if ((cells >> cell) & 1) pen.fillRect((cell % 2) * 6, [0, 6, 14][cell >> 1], 6, [6, 8, 6][cell >> 1]);
      }
      if (!cells) pen.fillText(text, WIDTH / 2, 16, WIDTH);
    });
  });
}

const pageList = find("page", HTMLSelectElement);
pageList.onchange = () => change({ page: pageList.value });

/** @param {Data} data */
function show({ fields, captions, pages, page }) {
  const parts = fields.flatMap(({ words, phrases }, index) => {
    const codes = words.some(Boolean)
      ? [
          `codes ${words.map((word) => (word < 0 ? "?" : word ? word.toString(16).toUpperCase() : "–")).join(" ")}`,
        ]
      : [];
    const items = [...phrases, ...codes].map((text) => make("li", {}, text));
    return [
      make("h2", {}, `Field ${index + 1}`),
      items.length ? make("ul", {}, ...items) : make("p", { className: "faint" }, "No data lines"),
    ];
  });
  element("data-lines").replaceChildren(...parts);
  const text = captions
    .map((row) => row.trim())
    .filter(Boolean)
    .join("\n");
  element("captions").textContent = text;
  element("caption-box").hidden = !text;
  element("teletext-box").hidden = !pages.length;
  const numbers = [...new Set([...pages, state.page].filter(Boolean))].sort();
  if (String(numbers) !== String([...pageList.options].map((option) => option.value)))
    pageList.replaceChildren(...numbers.map((it) => make("option", {}, it)));
  pageList.value = state.page || (page?.number ?? "");
  drawTeletext(page);
  overlay.captions = captions;
  draw();
}

let loaded = "";
export const loadData = oneAtATime(async () => {
  const query = fieldQuery();
  const key = JSON.stringify([query, state.page]);
  if (!query || state.tab !== "data" || key === loaded) return;
  loaded = key;
  await askJson("data", { ...query, page: state.page }).then(show, (error) =>
    element("data-lines").replaceChildren(make("p", {}, messageOf(error))),
  );
  element("data").dataset.shown = `${Object.values(query)} ${state.page}`;
});

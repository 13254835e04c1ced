// The whole capture: its timeline, its problems, and going to a place in it.

import { askJson, capture } from "./server.js";
import { change, clamp, element, find, make, prepare, state } from "./state.js";

/** @typedef {{is_sampled: boolean, noise_db: number | null, burst_ire: number | null, fields: number, dropouts: number, lost: number}} Stretch */
/** @typedef {{frames: number, stretch_frames: number, stretches: Stretch[], marks: {frame: number, title: string}[], is_done: boolean}} Timeline */
/** @typedef {{error?: string, verdict?: string, reasons?: {cause: string, text: string, advice: string}[], problems?: {code: string, text: string, frames: number[]}[]}} Findings */

/** @type {{timeline: Timeline, findings: Findings | null, warnings: string[]}} */
export const status = await askJson("status");

const canvas = find("timeline", HTMLCanvasElement);
/** The lanes' names take this much of the left. */
const LEFT = 64;

/** Reversing the fields leaves out the first and the last. */
export const frameCount = () => Math.max(1, status.timeline.frames - Number("reverse" in state.flags));

/** @param {number} frame */
export const goTo = (frame) => change({ frame: clamp(Math.round(frame), 0, frameCount() - 1) });

/** @param {number} frame */
export function timeOf(frame) {
  const time = new Date(Math.round((1000 * frame) / capture.frame_rate_hz)).toISOString();
  return time.slice(time[11] === "0" ? 12 : 11, 22);
}

/** The frames that will be exported, with the last left out. */
export function range() {
  const start = Number(state.flags.start ?? 1) - 1;
  return [start, state.flags.length ? start + Number(state.flags.length) : status.timeline.frames];
}

export const problemFrames = () =>
  (status.findings?.problems ?? []).flatMap((problem) => problem.frames).sort((a, b) => a - b);

/** @type {(stretch: Stretch) => number | null} */
const dropoutRate = (stretch) => (stretch.fields ? stretch.dropouts / stretch.fields : null);

/** The picture of the measurements, which changes far less often than the place. */
const backdrop = make("canvas", {});

function drawMeasurements() {
  const [{ pen, width }, { frames, stretch_frames, stretches, marks }] = [prepare(canvas), status.timeline];
  /** @param {number} frame */
  const xOf = (frame) => LEFT + ((width - LEFT) * Math.min(frame, frames)) / frames;
  const most = Math.max(2, ...stretches.map((it) => dropoutRate(it) ?? 0));
  /** @type {[string, string, (stretch: Stretch) => number | null][]} */
  const lanes = [
    ["noise", "#4a709b", (it) => it.noise_db && (56 - it.noise_db) / 36],
    ["dropouts", "#a97f44", (it) => (it.fields ? Math.sqrt((dropoutRate(it) ?? 0) / most) : null)],
    ["burst", "#437f69", (it) => it.burst_ire && it.burst_ire / 55],
    [
      "lost",
      "#ff5d6c",
      (it) => (it.lost || (it.is_sampled && it.noise_db === null) ? 1 : it.fields ? 0 : null),
    ],
  ];
  lanes.forEach(([name, colour, share], lane) => {
    const [bottom, height] = lane < 3 ? [32 + 18 * lane, 16] : [78, 8];
    pen.fillStyle = "#8e97a4";
    pen.fillText(name, 0, bottom - height / 2 + 3);
    pen.fillStyle = "#121417";
    pen.fillRect(LEFT, bottom - height, width, height);
    pen.fillStyle = colour;
    /** @type {number | null} */
    let last = null;
    stretches.forEach((stretch, index) => {
      // Until a stretch is sampled, the one before it stands in.
      last = lane % 2 === 0 && !stretch.is_sampled ? last : share(stretch);
      const [from, to] = [index, index + 1].map((it) => Math.floor(xOf(it * stretch_frames)));
      const tall = last ? clamp(last * height, 1, height) : 0;
      pen.fillRect(from, bottom - tall, Math.max(to - from, lane === 3 ? 2 : 1), tall);
    });
  });
  pen.fillStyle = "#d9dde3";
  marks.forEach(({ frame, title }, index) => {
    const room = xOf(marks[index + 1]?.frame ?? frames) - xOf(frame) - 6;
    const text = [title, title.replace(/\D+/, "")].find((it) => pen.measureText(it).width < room);
    pen.fillRect(xOf(frame), 2, 1, 13);
    pen.fillText(text ?? "", xOf(frame) + 4, 11);
  });
  pen.fillStyle = "#ffb35c";
  for (const frame of problemFrames()) pen.fillRect(xOf(frame + 0.5) - 1.5, 12, 3, 3);
  [backdrop.width, backdrop.height] = [canvas.width, canvas.height];
  backdrop.getContext("2d")?.drawImage(canvas, 0, 0);
}

/** @param {boolean} [hasChanged] Whether there are new measurements. */
export function drawTimeline(hasChanged) {
  if (hasChanged || backdrop.width !== Math.round(canvas.clientWidth * devicePixelRatio)) drawMeasurements();
  const { pen, width, height } = prepare(canvas);
  pen.drawImage(backdrop, 0, 0, width, height);
  const [start, end, now] = [...range(), state.frame + 0.5].map(
    (frame) => LEFT + ((width - LEFT) * frame) / status.timeline.frames,
  );
  pen.fillStyle = "#1a1d22c0";
  pen.fillRect(LEFT, 0, start - LEFT, height);
  pen.fillRect(end, 0, width, height);
  pen.fillStyle = "#fff";
  pen.fillRect(now - 1, 0, 2, height);
}

function showProblems() {
  const findings = status.findings;
  /** @param {number} frame */
  const button = (frame) =>
    make("button", { onclick: () => goTo(frame), title: `Go to frame ${frame + 1}` }, String(frame + 1));
  /** @type {(title: string, items: HTMLElement[]) => HTMLElement[]} */
  const part = (title, items) => (items.length ? [make("h2", {}, title), ...items] : []);
  /** @type {(code: string, text: string) => (string | HTMLElement)[]} */
  const labelled = (code, text) => [make("b", {}, `${code.replaceAll("-", " ")}: `), text];
  const reasons = (findings?.reasons ?? []).flatMap(({ cause, text, advice }) => [
    make("p", {}, ...labelled(cause, text)),
    make(
      "p",
      { className: "faint" },
      ...advice.split("`").map((part, index) => (index % 2 ? make("code", {}, part) : part)),
    ),
  ]);
  const problems = (findings?.problems ?? []).map(({ code, text, frames }) =>
    make("p", {}, ...labelled(code, text), make("br", {}), ...frames.slice(0, 40).map(button)),
  );
  const verdict = findings?.error ?? (findings ? `The capture is ${findings.verdict}.` : "Measuring…");
  element("problems").replaceChildren(
    ...part("Verdict", [make("p", {}, verdict), ...reasons]),
    ...part("Problems", problems),
    ...part(
      "Warnings",
      status.warnings.map((text) => make("p", {}, text)),
    ),
  );
}

/** Keeps the status up to date. @param {() => void} onGrowth It is told of more frames or marks. */
export async function watchStatus(onGrowth) {
  for (let seen = ""; ;) {
    const findings = JSON.stringify([status.findings, status.warnings]);
    if (findings !== seen) showProblems();
    seen = findings;
    drawTimeline(true);
    canvas.dataset.done = String(status.timeline.is_done && status.findings !== null);
    await new Promise((resolve) =>
      setTimeout(resolve, status.timeline.is_done || state.playing ? 1000 : 400),
    );
    const { frames, marks } = status.timeline;
    Object.assign(status, await askJson("status").catch(() => ({})));
    if (status.timeline.frames !== frames || status.timeline.marks.length !== marks.length) onGrowth();
  }
}

/** The frame that some typed text names. @type {(kind: string, text: string) => Promise<number>} */
export async function frameNamed(kind, text) {
  if (kind === "place") return (await askJson("find", { place: text })).frame;
  if (kind === "chapter") {
    const mark = status.timeline.marks.find((it) => it.title.endsWith(` ${Number(text)}`));
    if (!mark)
      throw new Error(
        `no chapter or recording ${text} has been found${status.timeline.is_done ? "" : " yet"}`,
      );
    return mark.frame;
  }
  const isTime = kind === "time";
  if (!(isTime ? /^(\d+:){0,2}\d+([.,]\d+)?$/ : /^\d+$/).test(text))
    throw new Error(
      isTime ? "give a time such as 90, 1:30 or 0:01:30.5" : "give a frame's number, such as 100",
    );
  const number = text
    .replace(",", ".")
    .split(":")
    .reduce((sum, part) => 60 * sum + Number(part), 0);
  const frame = isTime ? Math.round(number * capture.frame_rate_hz) : number - 1;
  if (frame < 0 || frame >= status.timeline.frames)
    throw new Error(
      `the capture has frames 1 to ${status.timeline.frames}, and ends at ${timeOf(status.timeline.frames)}`,
    );
  return frame;
}

canvas.onpointerdown = canvas.onpointermove = (event) => {
  const { frames, stretches, stretch_frames } = status.timeline;
  const frame = clamp(
    Math.floor(((event.offsetX - LEFT) / (canvas.clientWidth - LEFT)) * frames),
    0,
    frames - 1,
  );
  const stretch = stretches[Math.floor(frame / stretch_frames)];
  const facts = [
    `frame ${frame + 1}, ${timeOf(frame)}`,
    stretch.noise_db && `signal to noise ${stretch.noise_db.toFixed(1)} dB`,
    stretch.burst_ire && `burst ${stretch.burst_ire.toFixed(1)} IRE`,
    stretch.fields && `${dropoutRate(stretch)?.toFixed(1)} dropouts a field`,
    stretch.lost && `${stretch.lost} lost`,
  ];
  element("readout").textContent = facts.filter(Boolean).join("   ·   ");
  if (event.type === "pointerdown") canvas.setPointerCapture(event.pointerId);
  if (event.buttons & 1) change({ frame: Math.min(frame, frameCount() - 1), playing: false });
};

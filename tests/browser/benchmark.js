// Times the viewer in Chromium, and prints a row of a Markdown table for each capture.
// Usage: TBCFORGE=target/release/tbcforge node tests/browser/benchmark.js CAPTURE...

import { readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { Viewer, closeBrowser } from "./viewer.js";

/** Runs in the page. Gives the time from each of some actions until its picture has been drawn. */
async function timeActions([kind, count]) {
  const [times, slider] = [[], document.getElementById("slider-chroma-gain")];
  const until = (key) =>
    new Promise((done) => {
      const check = () => (document.body.dataset[key] === "true" ? done() : setTimeout(check));
      check();
    });
  const frames = Number(/of (\d+)/.exec(document.getElementById("position").textContent)[1]);
  for (let turn = 1; turn <= count; turn++) {
    await until("settled");
    const start = performance.now();
    if (kind === "slider") {
      slider.value = 1 + turn / 50;
      slider.dispatchEvent(new Event("input"));
    } else if (kind === "jump") {
      document.getElementById("go-text").value = Math.ceil(((turn * 0.618) % 1) * (frames - 9));
      document.getElementById("go").requestSubmit();
      await new Promise((done) => setTimeout(done));
    } else {
      document.getElementById(kind).click();
    }
    await until("current");
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - start);
  }
  return times.sort((a, b) => a - b);
}

/** Runs in the page. Gives the frames that are drawn in a second of playing. */
async function playingRate(seconds) {
  const seen = new Set();
  new MutationObserver(() => seen.add(document.body.dataset.frame)).observe(document.body, {
    attributes: true,
  });
  document.getElementById("play").click();
  await new Promise((done) => setTimeout(done, 1000 * seconds));
  document.getElementById("play").click();
  return (seen.size - 1) / seconds;
}

console.log(
  "| Capture | First picture | Step | Step back | Slider | Jump | Playing | Memory |\n|---|---|---|---|---|---|---|---|",
);
for (const capture of process.argv.slice(2)) {
  const viewer = new Viewer();
  const page = await viewer.newPage({ width: 1366, height: 768 });
  const started = performance.now();
  await viewer.start(resolve(capture));
  await page.goto(viewer.address, { waitUntil: "commit" });
  await page.waitForFunction(() => document.body?.dataset.current === "true");
  const cells = [`${((performance.now() - started) / 1000).toFixed(2)} s`];
  for (const kind of ["forward", "back", "slider", "jump"]) {
    const times = await page.evaluate(timeActions, [kind, 15]);
    cells.push(`${times[7].toFixed(0)}, ${times[14].toFixed(0)} ms`);
  }
  await viewer.press("Home");
  cells.push(`${(await page.evaluate(playingRate, 6)).toFixed(1)} a second`);
  // The most memory is needed by the noise filter on both sides of a wipe, with the scopes open.
  await page.click("#auto-denoise");
  await viewer.press("w", "t");
  await page.evaluate(timeActions, ["jump", Number(process.env.JUMPS ?? 15)]);
  const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${viewer.server.pid}/status`, "utf8"))[1];
  console.log(`| ${[basename(capture), ...cells, `${Math.round(peak / 1000)} MB`].join(" | ")} |`);
  await viewer.close();
}
await closeBrowser();

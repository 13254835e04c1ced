// Moving about a capture, and the instruments that follow.

import assert from "node:assert/strict";
import { appendFileSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { near, viewerTest } from "./testing.js";
import { ROOT } from "./viewer.js";

const frameOf = async (viewer) => Number(await viewer.page.getAttribute("body", "data-frame"));

/** The rows of a scope's column that its trace is in. */
const traced = (scope, x) =>
  [...Array(scope.height).keys()].filter((y) => scope.at(x, y)[1] > scope.at(x, y)[0] + 40);

viewerTest("the timeline shows each section, and every kind of place can be gone to", async (viewer) => {
  const sections = "[{chapter: 1, frames: 20, snr: 50}, {chapter: 2, frames: 20, snr: 28, dropouts: 9}]";
  writeFileSync(
    viewer.path("x.yaml"),
    `{version: 1, system: pal, disc: cav, skips: '5', padding: '31', sections: ${sections}}`,
  );
  viewer.run("tbcforge generate x.yaml -o x.tbc");
  await viewer.start("x.tbc", "-f", "pal2d");
  const page = await viewer.open();
  await page.waitForSelector("#timeline[data-done=true]");
  const timeline = await viewer.pixels("#timeline");
  const xOf = (frame) => Math.round(64 + ((timeline.width - 64) * (frame - 0.5)) / 39);
  const isLit = (frame, y) => Math.max(...timeline.at(xOf(frame), y)) > 100;
  // These rows are in the lanes of noise, dropouts, burst and lost fields.
  const lit = (frame) => [24, 44, 62, 74].map((y) => Number(isLit(frame, y))).join("");
  assert.deepEqual([10, 25, 31].map(lit), ["0010", "1110", "0001"]);

  await page.mouse.click(timeline.x + xOf(25), timeline.y + 40);
  await viewer.settle();
  assert.match(await viewer.text("#position"), /Frame 25 of 39 .* 0:00:00.96 .* picture 26 .* Chapter 2/);
  for (const [kind, text, frame] of [
    ["frame", "12", 12],
    ["time", "0:01.2", 31],
    ["place", "17", 16],
    ["chapter", "2", 20],
  ]) {
    await page.selectOption("#go-kind", kind);
    await viewer.type("#go-text", text);
    await page.waitForSelector(`body[data-frame="${frame}"]`);
  }
  await viewer.type("#go-text", "7");
  assert.match(await viewer.text("#error"), /no chapter or recording 7/);
  await viewer.press("[");
  assert.equal(await frameOf(viewer), 1);

  await page.click("#tab-problems");
  await page.locator("#problems p", { hasText: "padding" }).getByRole("button", { name: "31" }).click();
  await viewer.settle();
  assert.equal(await viewer.text("#badge"), "A field is lost here");
  await viewer.press("Space");
  await page.waitForSelector('body[data-frame="39"] #play[aria-pressed=false]');
});

viewerTest("the scopes put colour bars on their marks", async (viewer) => {
  viewer.run("tbcforge generate --system pal --pattern bars75 --frames 1 -o x.tbc");
  await viewer.start("x.tbc");
  const page = await viewer.open();
  await page.click("#tab-scopes");
  await viewer.type("#line", "150");
  const waveform = await viewer.pixels("#waveform");
  const ireAt = (time) => {
    const rows = traced(waveform, Math.round(28 + ((waveform.width - 32) * (time + 1)) / 65.5));
    return [rows.at(-1), rows[0]].map(
      (y) => ((waveform.height - 15.5 - y) * 193) / (waveform.height - 19) - 55,
    );
  };
  near([2, 6.7, 14].flatMap(ireAt), [-43, -43, -21, 21, 100, 100], 2.5);
  await viewer.type("#line", "15");
  assert.notDeepEqual(traced(await viewer.pixels("#waveform"), 120), traced(waveform, 120));

  const vectors = await viewer.pixels("#vectorscope");
  const place = (axis) => Math.floor(((axis / 0.75 + 1) * vectors.width) / 2);
  // These are U and V of red and of yellow, at 75 %.
  for (const [u, v] of [
    [-0.11, 0.461],
    [-0.327, 0.075],
  ])
    assert.ok(traced(vectors, place(u)).includes(place(-v)));
  assert.ok(!traced(vectors, place(0.45)).length);

  const spectrum = await viewer.pixels("#spectrum");
  const tops = [...Array(spectrum.width).keys()].map((x) => (x > 60 && traced(spectrum, x)[0]) || Infinity);
  near(((tops.indexOf(Math.min(...tops)) - 28) / (spectrum.width - 32)) * 8.867, 4.43, 0.12);
});

viewerTest("a tape's RF shows its carrier, its envelope and its recordings", async (viewer) => {
  const sections = "[{frames: 5}, {frames: 5, edit: 100, carrier-offset: 120}]";
  writeFileSync(
    viewer.path("x.yaml"),
    `{version: 1, system: pal, rf: vhs, pattern: black, sample-rate: 20, cnr: 30, rf-loss: '0:100:100..1000', sections: ${sections}}`,
  );
  viewer.run("tbcforge generate x.yaml -o x.u8");
  await viewer.start("x.u8");
  const page = await viewer.open(`${viewer.address}#tab=scopes`);
  await page.waitForSelector('#rf[data-fields="0,1"]');
  const spectrum = await viewer.pixels("#rf-spectrum");
  const tops = [...Array(spectrum.width).keys()].map((x) => (x > 40 && traced(spectrum, x)[0]) || Infinity);
  // PAL VHS has black at 4.1 MHz.
  near(((tops.indexOf(Math.min(...tops)) - 28) / (spectrum.width - 32)) * 10, 4.1, 0.1);
  const rows = traced(await viewer.pixels("#rf-envelope"), 200);
  const extremes = readFileSync(viewer.path("x.u8")).subarray(300000, 301280).toSorted();
  near(((rows.at(-1) - rows[0]) * 220) / 111, (extremes.at(-1) - extremes[0]) / 1.28, 8);
  await page.waitForSelector("#timeline[data-done=true]");
  await viewer.press("]");
  assert.match(await viewer.text("#position"), /Frame [67] .*Recording 2/);
});

viewerTest("captions and teletext are shown as on a television, and stay text", async (viewer) => {
  writeFileSync(viewer.path("x.scc"), "Scenarist_SCC V1.0\n\n00:00:00:01\t9420 9470 bc62 3ec8 e980 942f\n");
  viewer.run(
    "tbcforge generate --system ntsc --pattern 50% --captions x.scc --vitc 10:00:00:00 --frames 12 -o x.tbc",
  );
  await viewer.start("x.tbc");
  let page = await viewer.open(`${viewer.address}#tab=data&frame=11&pixels=true`);
  await page.waitForSelector("#data[data-shown]");
  assert.match(await viewer.text("#data-lines"), /VITC 10:00:00:10/);
  assert.equal(await viewer.text("#captions"), "<b>Hi");
  const screen = await viewer.pixels();
  near([...screen.at(78, 416), ...screen.at(400, 416)], [0, 0, 0, 128, 128, 128], 3);
  await viewer.press("Home");
  await page.waitForSelector("#caption-box", { state: "hidden" });

  // The row has a red background, and then green blocks.
  writeFileSync(viewer.path("x.tti"), "PN,12300\nPS,8000\nOL,3,\x1bA\x1b]\x1bR\x7f\x7f\n");
  viewer.run(
    `cat '${ROOT}/examples/pal-teletext.tti' >>x.tti; tbcforge generate --teletext x.tti --frames 12 -o y.tbc`,
  );
  await viewer.start("y.tbc");
  page = await viewer.open(`${viewer.address}#tab=data&frame=12`);
  await viewer.choose("#page", "123");
  await page.waitForSelector('#data[data-shown$="123"]');
  const teletext = await viewer.pixels("#teletext");
  assert.deepEqual(
    [6, 42, 300].map((x) => String(teletext.at(x, 70))),
    ["0,0,0", "0,255,0", "255,0,0"],
  );
});

viewerTest("a capture can grow, and is not changed", async (viewer) => {
  viewer.run("tbcforge generate --system ntsc --pattern motion --frames 30 -o x.tbc");
  const [path, frameBytes] = [viewer.path("x.tbc"), 4 * 910 * 263];
  const bytes = readFileSync(path);
  truncateSync(path, 3 * frameBytes + 1001);
  await viewer.start("x.tbc", "-f", "ntsc2d");
  const page = await viewer.open();
  assert.match(await viewer.text("#position"), /Frame 1 of 3 /);
  appendFileSync(path, bytes.subarray(3 * frameBytes + 1001));
  await page.waitForSelector("#position:has-text('of 30')");
  await viewer.press("End");
  assert.equal(await frameOf(viewer), 30);
  await page.check("#flag-reverse");
  await viewer.press("ArrowLeft");
  assert.match(await viewer.text("#position"), /Frame 28 of 29 /);
  assert.ok(readFileSync(path).equals(bytes));
});

viewerTest("a damaged frame shows its error, and spoils no other", async (viewer) => {
  viewer.run("tbcforge generate --system ntsc --frames 2 --metadata-format json -o x.tbc");
  const metadata = JSON.parse(readFileSync(viewer.path("x.tbc.json")));
  // Only large metadata is read as it is needed, so each field is given a long note.
  metadata.fields = Array.from({ length: 3000 }, (_, index) => ({
    ...metadata.fields[index % 4],
    seqNo: index + 1,
    note: "x".repeat(1500),
  }));
  writeFileSync(viewer.path("x.tbc.json"), JSON.stringify(metadata).replace('"seqNo":1600', '"seqNo":?'));
  truncateSync(viewer.path("x.tbc"), 3000 * 2 * 910 * 263);
  await viewer.start("x.tbc");
  const page = await viewer.open(`${viewer.address}#frame=800`);
  assert.match(await viewer.text("#error"), /^Frame 800: x.tbc.json is not usable/);
  assert.ok(await page.isDisabled("#copy"));
  await viewer.press("Home");
  assert.ok(await page.isHidden("#error"));
  assert.ok((await viewer.pixels()).at(80, 200)[0] > 180);
});

// The picture, its tuning, and the command that exports it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { near, viewerTest } from "./testing.js";

/** The mean difference between the screen and some 16-bit RGB, in 8-bit steps. */
function difference(screen, rgb) {
  assert.equal(rgb.length, 6 * screen.width * screen.height);
  let sum = 0;
  for (let at = 0; at < rgb.length / 6; at++) {
    const pixel = screen.at(at % screen.width, Math.floor(at / screen.width));
    pixel.forEach(
      (level, primary) => (sum += Math.abs(level - rgb.readUInt16LE(6 * at + 2 * primary) / 257)),
    );
  }
  return sum / (rgb.length / 2);
}

const decoded = (viewer, flags) => viewer.run(`tbcforge decode ${flags} -l 1 -p rgb -o -`);

viewerTest("each view shows the capture's own pixels and samples", async (viewer) => {
  viewer.run("tbcforge generate --system pal --pattern motion --snr 30 --frames 4 -o x.tbc");
  await viewer.start("x.tbc", "-f", "pal2d");
  const page = await viewer.open();
  const fitted = await viewer.pixels();
  near(fitted.width / fitted.height, (928 / 576) * (259 / 311), 0.005);
  await viewer.press("p", "ArrowRight", "ArrowRight");
  const frame = await viewer.pixels();
  near(difference(frame, decoded(viewer, "x.tbc -s 3")), 0, 0.3);

  await page.mouse.move(frame.x + 300.5, frame.y + 201.5);
  // Row 201 is interlaced line 245, and so row 122 of the second field.
  const code = readFileSync(viewer.path("x.tbc")).readUInt16LE(2 * ((5 * 313 + 122) * 1135 + 482));
  const readout = await viewer.text("#readout");
  assert.match(
    readout,
    new RegExp(`line 436, sample 482,.* ${((code - 16384) / 376.32).toFixed(1)} IRE.*code ${code}`),
  );
  assert.ok(readout.endsWith(`RGB ${frame.at(300, 201).join(" ")}`), readout);

  for (const [key, row] of [
    ["2", 200],
    ["3", 201],
  ]) {
    await viewer.press(key);
    const field = await viewer.pixels();
    assert.deepEqual([field.at(300, row), field.at(300, row + 1)], [frame.at(300, row), frame.at(300, row)]);
  }
  await viewer.press("4");
  const raster = await viewer.pixels();
  assert.deepEqual([raster.width, raster.height], [1135, 625]);
  near(raster.at(482, 245)[0], ((code - 16384) / 376.32 + 45) * 1.6, 1);

  await viewer.press("1", "+", "+");
  const before = await viewer.pixels();
  await viewer.drag([600, 400], [560, 380]);
  const after = await viewer.pixels();
  assert.deepEqual([after.at(100, 100), after.at(103, 103)], [before.at(140, 120), before.at(143, 123)]);

  const [download] = await Promise.all([page.waitForEvent("download"), viewer.press("s")]);
  assert.equal(download.suggestedFilename(), "x-3.png");
  const saved = viewer.run(`ffmpeg -v error -i '${await download.path()}' -pix_fmt rgb48le -f rawvideo -`);
  near(difference(frame, saved), 0, 0.3);
});

viewerTest(
  "the copied command gives the picture on the screen, and the address restores it",
  async (viewer) => {
    const name = `it's $(a) <img src=x onerror=alert(1)>.tbc`;
    viewer.run("tbcforge generate --system ntsc --pattern motion --preset worn-disc --frames 9 -o x.tbc");
    viewer.run(`for ending in '' .db; do mv x.tbc$ending '${name.replace("'", "'\\''")}'$ending; done`);
    await viewer.start(name, "--profile", "lossless", "-o", "my film.mkv");
    const page = await viewer.open();
    assert.equal(await viewer.text("#name"), name);
    await viewer.press("p", "End", "ArrowLeft", "ArrowLeft", "o", "ArrowLeft", "ArrowLeft", "i");
    const plain = await viewer.pixels();
    await page.fill("#slider-chroma-gain", "1.3");
    await page.click("#auto-denoise");
    await viewer.type("#flag-chroma-shift", "-2.5,-2");
    await viewer.type("#flag-white-level", "49000");
    await viewer.choose("#flag-size", "bt601");
    assert.notDeepEqual((await viewer.pixels()).at(200, 200), plain.at(200, 200));

    const { x, y, height } = await viewer.pixels();
    await viewer.press("c");
    await viewer.drag([x + 1, y + 200], [x + 40, y + 200]);
    await viewer.drag([x + 300, y + height - 1], [x + 300, y + height - 20]);
    await viewer.press("c", "e");
    const [screen, command] = [
      await viewer.pixels(),
      await page.evaluate(() => navigator.clipboard.readText()),
    ];
    assert.deepEqual([screen.width, screen.height], [680, 466]);
    assert.match(command, /--start 5 --length 3 .*--crop 40,0,0,20 -o 'my film.mkv'$/);
    viewer.run(command);
    const toRgb = "-vf scale=flags=accurate_rnd+full_chroma_int -pix_fmt rgb48le -f rawvideo -";
    const video = viewer.run(`ffmpeg -v error -i 'my film.mkv' ${toRgb}`);
    // ffmpeg's white is 255 × 256, which is a step darker than the screen's.
    near(difference(screen, video.subarray(0, video.length / 3)), 0, 0.7);

    await page.waitForURL(/crop=40%2C0%2C0%2C20/);
    await viewer.open(page.url());
    assert.equal(await viewer.text("#command"), command);
    assert.deepEqual((await viewer.pixels()).at(333, 222), screen.at(333, 222));
    await viewer.type("#flag-crop", "<b>wide");
    assert.match(await viewer.text("#error"), /invalid value '<b>wide' for '--crop/);
    await viewer.press("r");
    assert.deepEqual((await viewer.pixels()).at(200, 200), plain.at(200, 200));
  },
);

viewerTest("every picture option of export has a control", async (viewer) => {
  viewer.run("tbcforge generate --frames 1 -o x.tbc");
  await viewer.start("x.tbc");
  const page = await viewer.open();
  const help = String(viewer.run("tbcforge export -h")).split("Picture:")[1].split("Examples:")[0];
  const flags = [...help.matchAll(/^ +(?:-\w, )?--([a-z-]+)/gm)].map((match) => match[1]);
  assert.ok(flags.length > 15);
  for (const flag of flags.filter((it) => !["quiet", "help"].includes(it)))
    assert.ok(await page.isVisible(`#flag-${flag}`), flag);
});

viewerTest("a wipe shows two settings, or two captures", async (viewer) => {
  viewer.run(
    "tbcforge generate --pattern 75%,0%,0% --frames 2 -o red.tbc; tbcforge generate --pattern 0%,0%,75% --frames 2 -o blue.tbc",
  );
  const sides = async () => {
    const screen = await viewer.pixels();
    return [...screen.at(screen.width >> 2, 300), ...screen.at((3 * screen.width) >> 2, 300)];
  };
  await viewer.start("red.tbc");
  await viewer.open();
  await viewer.press("w");
  await viewer.type("#flag-chroma-gain", "0");
  near(await sides(), [57, 57, 57, 191, 0, 0], 3);
  const middle = (await viewer.page.locator("#screen").boundingBox()).width / 2;
  await viewer.drag([middle, 300], [2 * middle - 100, 300]);
  near(await sides(), [57, 57, 57, 57, 57, 57], 3);
  await viewer.start("red.tbc", "blue.tbc");
  await viewer.open();
  near(await sides(), [191, 0, 0, 0, 0, 191], 3);
  await viewer.type("#offset", "5");
  assert.match(await viewer.text("#error"), /right of the wipe: blue.tbc has no frame 6/);
});

viewerTest("dropouts are marked where they are, and can be kept", async (viewer) => {
  viewer.run("tbcforge generate --pattern black --dropout 1:100:500..540=white --frames 1 -o x.tbc");
  await viewer.start("x.tbc");
  await viewer.open();
  await viewer.press("p");
  // The second field's line 100 is interlaced line 199, and sample 520 is column 338.
  near((await viewer.pixels()).at(338, 155), [0, 0, 0], 3);
  await viewer.choose("#flag-dropouts", "keep");
  await viewer.press("d");
  const screen = await viewer.pixels();
  assert.ok(screen.at(338, 155)[1] > 150);
  assert.ok(screen.at(338, 153)[0] > screen.at(338, 153)[2] + 60, String(screen.at(338, 153)));
});

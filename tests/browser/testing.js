// Runs a test with a viewer of its own, or skips it if there is no browser.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { CHROMIUM, Viewer, closeBrowser } from "./viewer.js";

after(closeBrowser);

export function viewerTest(name, body) {
  test(
    name,
    { skip: !CHROMIUM && "Chromium is not on PATH; install it, or set CHROMIUM", timeout: 180000 },
    async () => {
      const viewer = new Viewer();
      try {
        await body(viewer);
        assert.deepEqual(viewer.faults, []);
      } finally {
        await viewer.close();
      }
    },
  );
}

export function near(found, wanted, tolerance) {
  const isNear = [found]
    .flat()
    .every((value, index) => Math.abs(value - [wanted].flat()[index]) <= tolerance);
  assert.ok(isNear, `${found} is not within ${tolerance} of ${wanted}`);
}

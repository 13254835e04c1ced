// Starts `tbcforge view` in a scratch folder, and opens its page in Chromium.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { chromium } from "playwright-core";

export const ROOT = resolve(import.meta.dirname, "../..");
export const PROGRAM = resolve(process.env.TBCFORGE ?? join(ROOT, "target/debug/tbcforge"));
const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const onPath = process.env.PATH.split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
export const CHROMIUM = process.env.CHROMIUM ?? onPath.find(existsSync);

let browser;
export const closeBrowser = () => browser?.close();

export class Viewer {
  folder = mkdtempSync(join(tmpdir(), "tbcforge-view-"));
  /** Script errors, and requests for any other address. */
  faults = [];

  path(name) {
    return join(this.folder, name);
  }

  /** Runs a shell command, and gives what it printed. */
  run(command) {
    const env = { ...process.env, PATH: dirname(PROGRAM) + delimiter + process.env.PATH };
    return execFileSync("sh", ["-c", command], { cwd: this.folder, env, maxBuffer: 1 << 28, stdio: "pipe" });
  }

  async start(...words) {
    if (this.server) await this.stop();
    this.server = spawn(PROGRAM, ["view", "-q", "--no-open", ...words], {
      cwd: this.folder,
      stdio: ["ignore", "pipe", "inherit"],
    });
    const ended = once(this.server.stdout, "end").then(() => [""]);
    this.address = String((await Promise.race([once(this.server.stdout, "data"), ended]))[0]).trim();
  }

  async newPage(viewport) {
    const args = ["--disable-background-networking", "--disable-component-update"];
    browser ??= await chromium.launch({ executablePath: CHROMIUM, args });
    await this.page?.context().close();
    const permissions = ["clipboard-read", "clipboard-write"];
    this.page = await (await browser.newContext({ viewport, permissions })).newPage();
    this.page.on("pageerror", (error) => this.faults.push(error.message));
    this.page.on("request", (it) => it.url().includes(this.address) || this.faults.push(it.url()));
    return this.page;
  }

  async open(address = this.address, viewport = { width: 1600, height: 900 }) {
    await (await this.newPage(viewport)).goto(address);
    await this.settle();
    return this.page;
  }

  settle() {
    return this.page.waitForSelector("body[data-settled=true]");
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
    await this.settle();
  }

  async type(id, text) {
    await this.page.fill(id, text);
    await this.page.press(id, "Enter");
    await this.page.locator(id).blur();
    await this.settle();
  }

  async choose(id, value) {
    await this.page.selectOption(id, value);
    await this.page.locator(id).blur();
    await this.settle();
  }

  async drag(from, to) {
    await this.page.mouse.move(...from);
    await this.page.mouse.down();
    await this.page.mouse.move(...to, { steps: 3 });
    await this.page.mouse.up();
    await this.settle();
  }

  text(id) {
    return this.page.textContent(id);
  }

  /** What has been drawn on a canvas, without the empty space around it. `x` and `y` are its place on the page. */
  async pixels(id = "#screen") {
    const found = await this.page.$eval(id, (canvas) => {
      const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const { x, y } = canvas.getBoundingClientRect();
      return { bytes: new Uint8Array(data.buffer).toBase64(), stride: width, x, y };
    });
    const bytes = Buffer.from(found.bytes, "base64");
    const rows = bytes.length / 4 / found.stride;
    const drawn = (count, place) => [...Array(count).keys()].filter((it) => bytes[4 * place(it) + 3] > 0);
    const isPicture = id === "#screen";
    const columns = isPicture
      ? drawn(found.stride, (x) => (rows >> 1) * found.stride + x)
      : [0, found.stride - 1];
    const lines = isPicture ? drawn(rows, (y) => y * found.stride + (found.stride >> 1)) : [0, rows - 1];
    const [left, top] = [columns[0], lines[0]];
    const at = (x, y) => {
      const start = 4 * ((top + y) * found.stride + left + x);
      return [...bytes.subarray(start, start + 3)];
    };
    return {
      at,
      width: columns.at(-1) + 1 - left,
      height: lines.at(-1) + 1 - top,
      x: found.x + left,
      y: found.y + top,
    };
  }

  /** A page polls its server's address for as long as it is open, so the two end together. */
  async stop() {
    await this.page?.context().close();
    this.server?.kill();
  }

  async close() {
    await this.stop();
    rmSync(this.folder, { recursive: true });
  }
}

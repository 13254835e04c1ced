// What the server can be asked, and the shapes of its answers.

/**
 * @typedef {object} Capture
 * @property {string} name
 * @property {string} description
 * @property {string[]} decoders
 * @property {number | null} rf_rate_hz
 * @property {boolean} has_chroma
 * @property {number} frame_rate_hz
 * @property {number} sample_rate_hz
 * @property {number} width
 * @property {number} field_height
 * @property {number} lines
 * @property {number} zero_h
 * @property {number[]} levels Blanking, black and white.
 * @property {number[]} aspect
 * @property {number} vector_side
 * @property {number} vector_radius
 * @property {{name: string, u: number, v: number}[]} targets
 */

/** @typedef {{flag: string, help: string, choices: string[], is_switch: boolean, initial: string | null}} Control */

/**
 * @typedef {object} PictureHeader
 * @property {number} width
 * @property {number} height
 * @property {number[]} aspect
 * @property {number[]} left For each field, the sample under the left column.
 * @property {number} spacing The samples from one column to the next.
 * @property {number} top The interlaced line of the top row.
 * @property {number[]} fields
 * @property {number[]} crop
 * @property {number[][]} dropouts Each has its interlaced line, its first sample and its end.
 * @property {boolean} is_quick
 * @property {boolean} is_padding
 * @property {string | null} place
 * @property {string} command
 * @property {Record<string, string>} found What some flags came to.
 */

/** @typedef {Record<string, string | number>} Query */

/** @type {(name: string, query: Query) => string} */
export const url = (name, query) =>
  `${name}?${new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]))}`;

/** @type {(name: string, query: Query) => Promise<Response>} */
export async function ask(name, query) {
  const response = await fetch(url(name, query)).catch(() => {
    throw new Error("tbcforge view has stopped; start it again");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** @type {(name: string, query?: Query) => Promise<any>} */
export const askJson = async (name, query = {}) => (await ask(name, query)).json();

/** @type {(name: string, query: Query) => Promise<{header: any, buffer: ArrayBuffer, start: number}>} */
export async function askBytes(name, query) {
  const buffer = await (await ask(name, query)).arrayBuffer();
  const length = new DataView(buffer).getUint32(0, true);
  return {
    header: JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length))),
    buffer,
    start: 4 + length,
  };
}

/**
 * Makes a job run only once at a time. However often it is called meanwhile, it then runs once more.
 * @param {() => Promise<void>} job
 */
export function oneAtATime(job) {
  let [isRunning, isWanted] = [false, false];
  return async () => {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    try {
      while (isWanted) {
        isWanted = false;
        await job();
      }
    } finally {
      isRunning = false;
    }
  };
}

/** @type {(error: unknown) => string} */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @type {{captures: Capture[], controls: Control[]}} */
export const about = await askJson("about");
export const capture = about.captures[0];

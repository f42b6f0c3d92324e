// The page's state. Events change it through `update`, and the views render from it.

/**
 * @typedef {[seconds: number, isDownbeat: boolean][]} Grid
 * @typedef {[start: number, end: number, name: string][]} Spans
 * @typedef {{ label?: any, method: string, check: object | null }} Origin
 *   The label that editing began from, and who made it.
 * @typedef {{ rows: any, origins: Record<string, Origin>, isUntouched?: boolean }} Label
 *   `rows` are a Grid, Spans or one value, and `origins` are by task.
 * @typedef {{
 *   toRows: (labels: Record<string, any>, origins: Record<string, Origin>, taken?: string[]) => any,
 *   toLabels: (rows: any, origins: Record<string, Origin>) => Record<string, any>,
 * }} Form
 *   Turns labels by task into the rows that are edited, and back.
 * @typedef {{
 *   name: string, title: string, text: string, usable: boolean,
 *   labels: Record<string, any>, origins: Record<string, Origin>,
 * }} Lane
 * @typedef {{ version: string, saved: string, text: string, marks: string[], verdicts: Record<string, any> }} Progress
 * @typedef {Progress & { id: string, key: string, content: string, seconds: number, audible: boolean, lanes: Lane[] } & Record<string, any>} Track
 */

// What holds for one track, and is set anew when another opens.
export const freshTrack = () => ({
  scope: /** @type {Record<string, string>} */ ({}),
  track: /** @type {Track} */ (null), // as the server last sent it
  around: /** @type {Record<string, any>} */ ({}), // its neighbours in the list
  progress: /** @type {Progress} */ (null), // the server's answer to the last edit

  form: /** @type {Form} */ (null),
  label: /** @type {Label} */ (null),
  past: /** @type {Label[]} */ ([]),
  future: /** @type {Label[]} */ ([]),
  run: /** @type {unknown} */ (null), // edits that follow each other in one run are undone as one
  history: "", // names these edits to the server
  preview: /** @type {any} */ (null), // the rows during a drag
  typed: /** @type {{ text: string, chosen: number }} */ (null), // and not yet in the label
  accepting: false,

  chosen: /** @type {number} */ (undefined), // the chosen beat, or a moment in the chosen interval
  range: /** @type {number[]} */ (null), // the selection: [from, to] in seconds
  looping: false,
  beats: /** @type {number[]} */ ([]), // that boundaries snap to
  names: /** @type {Map<string, { colour: string, notes: number[] }>} */ (new Map()), // of intervals
});

// What the person chose stays from track to track of one list.
export const freshChoices = () => ({
  hidden: /** @type {string[]} */ ([]), // lanes
  heard: "", // a lane's name, or null. The edited label's is ""
  picture: /** @type {string} */ (undefined),
  music: true,
  snap: true,
});

export const state = {
  here: /** @type {Record<string, string>} */ ({}), // the address of what is shown
  server: /** @type {Record<string, any>} */ ({ benchmarks: [], corpora: [], changes: [] }),
  overview: /** @type {Record<string, any>} */ (null), // of the corpus or the benchmark
  withTempo: Boolean(localStorage.getItem("withTempo")),
  ...freshChoices(),
  ...freshTrack(),
};

let render = () => {};
let isRendering = false;

/** @param {() => void} listener */
export function onUpdate(listener) {
  render = listener;
}

/** @param {Partial<typeof state>} change */
export function update(change = {}) {
  Object.assign(state, change);
  if ("withTempo" in change) localStorage.setItem("withTempo", state.withTempo ? "1" : "");
  // Rendering may take the focus from a field, whose handler then comes here.
  if (isRendering) return queueMicrotask(update);
  isRendering = true;
  try {
    render();
  } finally {
    isRendering = false;
  }
}

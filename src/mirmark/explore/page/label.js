// The label that is being edited, with its undo history. Each edit sends the whole label to the
// server, where it waits among the unsaved changes.
import { refresh, say } from "./common.js";
import * as outbox from "./outbox.js";
import { state, update } from "./store.js";

const KEPT = "The explorer has stopped. This browser keeps your edits: start it again, and open its new address.";
let sends = 0;

const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

export const rows = () => state.preview ?? state.label.rows;

// The labels by task, as the page shows them.
export const labels = () => state.form.toLabels(state.label.rows, state.label.origins);

// Resolves to the answer of a `request` during which no edit was on its way.
export async function betweenEdits(request) {
  const before = sends;
  await outbox.sent();
  const answer = await request();
  return before === sends ? answer : betweenEdits(request);
}

/**
 * Returns the label that begins from a lane. A task that the lane lacks keeps its label and origin.
 * @param {import("./store.js").Form} form
 * @param {import("./store.js").Lane} lane
 * @returns {import("./store.js").Label}
 */
function beginning(form, lane, oldLabels = {}, oldOrigins = {}) {
  const tasks = Object.keys(lane.labels).filter((task) => lane.labels[task] != null || !(task in oldLabels));
  const byTask = (value) => Object.fromEntries(tasks.map((task) => [task, value(task)]));
  // The origin of an unsaved change comes with a label of its own.
  const originsOf = (found) =>
    ({ ...oldOrigins, ...byTask((task) => ({ label: lane.labels[task] && found[task], ...lane.origins[task] })) });
  const given = originsOf(lane.labels);
  const rows = form.toRows({ ...oldLabels, ...byTask((task) => lane.labels[task]) }, given, tasks);
  return { rows, origins: originsOf(form.toLabels(rows, given)) };
}

// Tells whether the page shows a label otherwise than it is saved, which only a grid can need.
export function isShownFitted() {
  const [{ labels: saved }] = state.track.lanes;
  const { isUntouched, origins } = state.label;
  const isFitted = (task) => saved[task] && !origins[task].method && !isSame(saved[task], origins[task].label);
  return Boolean(isUntouched) && Object.keys(saved).some(isFitted);
}

// Returns the part of the state that starts a history of edits, from the track as the server has it.
export function opened(form, track) {
  const label = { ...beginning(form, track.lanes[0]), isUntouched: !track.marks.includes("unsaved") };
  return { form, label, past: [], future: [], run: null, preview: null, history: crypto.randomUUID() };
}

// Resolves to whether the edit holds.
export async function set(rows, run = null, origins = state.label.origins) {
  if (isSame(rows, state.label.rows) && isSame(origins, state.label.origins)) {
    update({ preview: null });
    return true;
  }
  const past = run && run === state.run ? state.past : [...state.past, state.label];
  return enter({ label: { rows, origins }, past, future: [], run });
}

export function take(lane) {
  const { rows, origins } = beginning(state.form, lane, labels(), state.label.origins);
  const [fitted] = Object.keys(lane.labels).filter((task) => lane.labels[task] && !isSame(lane.labels[task], origins[task].label));
  if (fitted) say(`The ${fitted} of ${lane.title} were fitted to the grid, so that each downbeat is on a beat.`);
  set(rows, null, origins);
}

export function undo() {
  const { past, label, future } = state;
  if (past.length) enter({ label: past.at(-1), past: past.slice(0, -1), future: [...future, label] });
}

export function redo() {
  const { past, label, future } = state;
  if (future.length) enter({ label: future.at(-1), past: [...past, label], future: future.slice(0, -1) });
}

async function enter(change) {
  update({ run: null, preview: null, ...change });
  const { label } = state;
  try {
    await send({ restore: Boolean(label.isUntouched) });
    return true;
  } catch (error) {
    const isKept = outbox.isUnreachable(error);
    say(isKept ? KEPT : error.message, true);
    const isRefused = !isKept && error.status !== 409 && label === state.label;
    if (isRefused && state.past.length) enter({ label: state.past.at(-1), past: state.past.slice(0, -1) });
    return isKept;
  }
}

// Keeps the page in step with what the server made of the `sent` label.
function takeUp(reply, sent) {
  update({ progress: reply });
  if (reply.saved !== state.track.saved) refresh();
  if (!reply.repaired || sent !== state.label) return;
  update({ label: { ...sent, rows: state.form.toRows(reply.repaired, sent.origins) } });
  say(state.overview.intervals ? "A gap in the label was filled." : "What lay past the end of the audio was dropped.");
}

// Sends the label, and resolves to the server's answer. `more` may accept it, or remove the track.
export async function send(more) {
  const { scope, track, progress, label, history } = state;
  const edit = { scope, track: track.id, seen: progress.version, history, number: ++sends };
  try {
    const reply = await outbox.send({ ...edit, labels: labels(), origins: label.origins, ...more });
    if (reply && history === state.history) takeUp(reply, label);
    if (reply) dispatchEvent(new Event("staged"));
    return reply;
  } catch (error) {
    // With no version, the page takes up the server's label.
    if (error.status === 409 && history === state.history) {
      update({ progress: { ...state.progress, version: "" } });
      refresh();
    }
    throw error;
  }
}

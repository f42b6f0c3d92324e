// What shares a track's time axis: its picture, its waveform, the label and the other lanes.
import { el, get, meter, region, request, url } from "./common.js";
import * as label from "./label.js";
import { drawBeats, drawUnscored } from "./lanes.js";
import { state, update } from "./store.js";
import { ink } from "./timeline.js";

/** @typedef {import("./store.js").Lane} Lane */

const NOTES = "C C# D Eb E F F# G Ab A Bb B".split(" ");
const laneRows = new WeakMap();

// The lane that is edited has no name.
const shownLanes = () => state.track.lanes.filter(({ name }) => !state.hidden.includes(name));
const canHear = (lane) => state.overview.sounded && lane && (lane.usable || (!lane.name && state.overview.timed));
const hear = (lane) => canHear(lane) && update({ heard: state.heard === lane.name ? null : lane.name });
export const heardLane = () => shownLanes().find((lane) => canHear(lane) && lane.name === state.heard);

/** @param {Lane} lane */
export const laneQuery = ({ name }) =>
  ({ ...state.scope, track: state.track.id, lane: name, version: name ? state.overview.stamp : state.track.version });

/** @param {Lane} lane */
export function rowsOf(lane) {
  if (!lane.name) return label.rows();
  if (!laneRows.has(lane)) laneRows.set(lane, state.form.toRows(lane.labels, lane.origins));
  return laneRows.get(lane);
}

const laneNamed = (name) => state.track.lanes.find((lane) => lane.name === name);
const pictureKind = () => (state.track.pictures.includes(state.picture) ? state.picture : state.track.pictures[0]);

// Returns `make` with a memory, so that it runs once for each argument.
function once(make) {
  const made = new Map();
  return (key) => made.get(key) ?? made.set(key, make(key)).get(key);
}

function pictureCanvas(timeline, kind) {
  const picture = {};
  request(url("picture", { key: state.track.key, kind })).then(async (response) => {
    const [start, end] = response.headers.get("X-Seconds").split(" ").map(Number);
    Object.assign(picture, { start, end, image: await createImageBitmap(await response.blob()) });
    timeline.paint();
  });
  return timeline.picture(picture);
}

/** @param {import("./track.js").Devices} devices @param {import("./track.js").Editor} editor */
function waveCanvas({ timeline, waveform }, editor) {
  const canvas = timeline.canvas("wave", (pen, x, width, height) => {
    waveform.draw(pen, timeline.start, timeline.end, width, height, [ink("--wave"), ink("--accent")]);
    editor.drawOver?.(pen, x, width, height);
  }, editor.pointer);
  waveform.onload = () => timeline.paint([canvas]);
  return canvas;
}

/** @param {import("./track.js").Devices} devices @param {import("./track.js").Editor} editor */
function laneCanvas({ timeline }, editor, name) {
  // A value's ticks, such as a tempo's, come from the server.
  const ticksAt = once((query) => {
    const found = { ticks: [] };
    get("ticks", JSON.parse(query)).then((reply) => Object.assign(found, reply)).then(() => timeline.paint());
    return found;
  });
  function draw(pen, x, width, height, lane) {
    if (editor.draw) return editor.draw(pen, x, width, height, rowsOf(lane), name ? (state.progress.verdicts[name] ?? {}) : null);
    const ticks = state.overview.drawn && lane.usable && ticksAt(JSON.stringify(laneQuery(lane))).ticks;
    if (ticks?.length) return drawBeats(pen, x, width, height, ticks.map((time) => [time, false]));
    pen.fillStyle = ink("--ink");
    pen.fillText(lane.text, 8, height / 2);
  }
  return timeline.canvas("lane", (pen, x, width, height) => {
    if (laneNamed(name)) draw(pen, x, width, height, laneNamed(name));
    drawUnscored(pen, x, height, state.overview.unscored);
  }, name ? {} : editor.pointer);
}

/** @param {Lane} lane */
function laneHead(lane, index, { caption, score }) {
  const { name, title, usable } = lane;
  const { sounded, drawn } = state.overview;
  return el("div", { className: "head" },
    sounded && el("button", {
      id: `hear-${index}`, className: "hear", ariaLabel: `Hear ${title}`, title: `Hear ${title}`,
      ariaPressed: String(lane === heardLane()), disabled: !canHear(lane), onclick: () => hear(lane),
    }, `♪ ${index + 1}`),
    el("div", { className: "wide" }, el("b", { title }, title), drawn && caption),
    score,
    name && el("button", {
      ariaLabel: `Take ${title} as the label`, title: "Start again from this",
      disabled: !usable, onclick: () => label.take(laneNamed(name)),
    }, "Take"));
}

function picker() {
  const node = el("div", { className: "bar picker" });
  const toggle = (name) =>
    update({ hidden: state.hidden.includes(name) ? state.hidden.filter((each) => each !== name) : [...state.hidden, name] });
  const others = () => state.track.lanes.slice(1).map(({ name, title }) => [name, title, !state.hidden.includes(name)]);
  const render = region(node, others, (lanes) => {
    node.hidden = !lanes.length;
    return [
      el("span", { className: "note" }, "Lanes"),
      lanes.map(([name, title, isShown]) =>
        el("button", { id: `lane-${name}`, ariaPressed: String(isShown), onclick: () => toggle(name) }, title)),
      el("span", { className: "note wide end" }, `Scores are ${state.overview.metric} against the label.`,
        state.overview.timed && " Green is a hit, and orange a miss."),
    ];
  });
  return { node, render };
}

/** @param {import("./track.js").Devices} devices @param {import("./track.js").Editor} editor */
export function trackLanes(devices, editor) {
  const { timeline, waveform } = devices;
  const [ruler, wave] = [timeline.ruler(), waveform && waveCanvas(devices, editor)];
  const pictureOf = once((kind) => pictureCanvas(timeline, kind));
  const partsOf = once((name) => ({ canvas: laneCanvas(devices, editor, name), caption: el("small"), score: el("span") }));
  const isTimeless = !wave && !pictureKind() && !state.overview.timed;
  const grid = el("div", { className: `timeline ${isTimeless ? "timeless" : ""}` });
  const choices = picker();

  const layout = () => [pictureKind(), state.heard, shownLanes().map(({ name, title, usable }) => [name, title, name ? usable : canHear(laneNamed(name))])];
  const renderGrid = region(grid, layout, ([kind]) => [
    el("div", { className: "head kinds" }, state.track.pictures.filter(Boolean).map((each) => el("button", {
      id: `picture-${each}`, ariaPressed: String(each === kind), onclick: () => update({ picture: each === kind ? "" : each }),
    }, each))),
    ruler,
    kind && [
      el("div", { className: "head side" }, kind === "chroma" && el("div", { className: "notes" }, NOTES.map((note) => el("span", {}, note)))),
      pictureOf(kind),
    ],
    wave && [el("div", { className: "head side" }, el("div", { className: "legend" }, el("small", {}, "Waveform"), el("small", {}, "Onsets"))), wave],
    shownLanes().map((lane, index) => [laneHead(lane, index, partsOf(lane.name)), partsOf(lane.name).canvas]),
    timeline.selection, timeline.playhead,
  ]);

  return {
    isTimeless,
    node: [grid, choices.node],
    keys: Object.fromEntries(Array.from({ length: 9 }, (_, index) => [index + 1, () => hear(shownLanes()[index])])),
    render() {
      renderGrid();
      choices.render();
      for (const { name, text } of shownLanes()) {
        const { caption, score } = partsOf(name);
        caption.textContent = name ? text : state.progress.text;
        score.replaceChildren(meter(state.progress.verdicts[name]?.score) ?? "");
      }
      timeline.paint(grid.querySelectorAll("canvas.lane, canvas.wave"));
    },
  };
}

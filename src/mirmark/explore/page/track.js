// One track: its timeline, the label's editor, and the buttons that finish it. The view is built
// once for a track, and then only rendered, so that a field or a drag outlasts news from the server.
import { beatEditor, beatForm } from "./beat-editor.js";
import { saveAccepted } from "./changes.js";
import { el, get, go, link, marks, refresh, region, say, scopeOf, tool } from "./common.js";
import { blindSwitch } from "./dataset.js";
import { intervalEditor, intervalForm } from "./interval-editor.js";
import * as label from "./label.js";
import { sent } from "./outbox.js";
import { Player } from "./player.js";
import { freshChoices, freshTrack, state, update } from "./store.js";
import { Timeline } from "./timeline.js";
import { confirmRemoval, duplicates, heading } from "./track-header.js";
import { trackLanes } from "./track-lanes.js";
import { transport } from "./transport.js";
import { valueEditor, valueForm } from "./value-editor.js";
import { Waveform } from "./waveform.js";

/**
 * @typedef {{ player: Player, timeline: Timeline, waveform: Waveform | null }} Devices
 * @typedef {(pen: CanvasRenderingContext2D, x: (time: number) => number, width: number, height: number, ...more: any[]) => void} Painter
 * @typedef {{
 *   node: Node | Node[], keys: Record<string, () => unknown>, render: () => void,
 *   field?: ReturnType<typeof import("./label-field.js").labelField>,
 *   sound?: (rows: any) => object, draw?: Painter, drawOver?: Painter, pointer?: import("./timeline.js").Pointer,
 * }} Editor
 */

const FIRST_LANES = 3; // of methods
const FIRST_SECONDS = 40; // that are shown of a long track, unless its parts are long too
const MISFIT = "Some saved downbeats are on no saved beat, so the two were joined into one grid. " +
  "An edit, or accepting, stores the grid as it is shown.";

let lastList = { key: "", methods: "" };

// Another list has its own choices, and the methods that it names are shown.
function choices() {
  const { here, overview } = state;
  const listed = [here.method, here.other].filter(Boolean);
  const before = lastList;
  lastList = { key: overview.key, methods: listed.join() };
  const unlisted = (names) => names.filter((name) => !listed.includes(name));
  if (before.key === overview.key) return before.methods === lastList.methods ? {} : { hidden: unlisted(state.hidden) };
  return { ...freshChoices(), hidden: unlisted((overview.methods ?? []).slice(FIRST_LANES).map(({ name }) => name)) };
}

function kind() {
  if (state.overview.intervals) return { makeForm: intervalForm, makeEditor: intervalEditor };
  return state.overview.timed ? { makeForm: beatForm, makeEditor: beatEditor } : { makeForm: valueForm, makeEditor: valueEditor };
}

function devicesFor(track) {
  const { seconds, audible } = track;
  const { timed, tonal, intervals } = state.overview;
  const player = new Player(seconds);
  const shown = timed && (tonal || !intervals) ? Math.min(seconds, FIRST_SECONDS) : seconds;
  return { player, timeline: new Timeline(seconds, player, shown), waveform: audible ? new Waveform(track) : null };
}

const backToList = () => link({ track: "", page: state.around.page }, state.here);

/** @param {Editor} editor */
async function accept({ field }) {
  if (state.accepting) return;
  const { track, around, here, overview } = state;
  update({ accepting: true });
  try {
    if (field && !(await field.commit())) return;
    const { notices } = await label.send({ accept: true, with_tempo: state.withTempo && overview.tasks.length > 1 });
    say([`${track.id} is checked.`, ...notices, around.undone ? "" : "That was the last."].join(" ").trim());
    saveAccepted();
    go({ track: around.undone, page: around.undone ? here.page : around.page });
  } catch (error) {
    say(error.message, true);
  } finally {
    update({ accepting: false });
  }
}

const remove = () => state.overview.removes && confirmRemoval(state.track) && label.send({ remove: true }).then(refresh);

/** @param {Editor} editor */
function finishing(editor) {
  const keys = {
    ...Object.fromEntries(["u", "Control+z"].map((key) => [key, label.undo])),
    ...Object.fromEntries(["r", "Control+Shift+z", "Control+y"].map((key) => [key, label.redo])),
    Enter: () => accept(editor),
    x: remove,
  };
  const [undo, redo] = [tool("Undo", "u", label.undo), tool("Redo", "r", label.redo)];
  const removal = el("button", { className: "danger", onclick: remove }, "Remove track");
  // The second click of a double click would accept the next track unseen.
  const onclick = ({ detail }) => detail < 2 && accept(editor);
  const node = el("div", { className: "bar tools" },
    Object.assign(tool("Accept and go on", "Enter", onclick, "Save the label as checked, and open the next track"), { className: "primary" }),
    undo, redo, blindSwitch(state.here, state.overview), el("span", { className: "wide" }), state.overview.removes && removal);
  function render() {
    undo.disabled = !state.past.length;
    redo.disabled = !state.future.length;
    removal.disabled = state.track.removed;
  }
  return { keys, node, render };
}

// What stands above and below the cards.
function surroundings(player) {
  const [above, below, markList] = [el("div"), el("div"), el("span")];
  const notices = () => [...state.track.notices, ...(label.isShownFitted() ? [MISFIT] : [])];
  const about = () => ({ ...state.track, notices: notices(), lanes: null, names: null, verdicts: null });
  const regions = [
    region(markList, () => state.progress.marks, marks),
    region(above, () => [about(), state.around, backToList()], ([track, around, back]) => [
      heading(track, around, back, markList, state.overview.tasks),
      track.notices.map((text) => el("p", { className: "notice" }, text)),
    ]),
    region(below, () => [state.track.duplicates, state.track.facts], () => duplicates(state.track, player)),
  ];
  return { above, below, regions };
}

// A button that is clicked does not take the focus, or Enter would press it again. A field is left
// all the same, so that what was typed counts.
function onmousedown(event) {
  if (!event.target.closest(".card button")) return;
  event.preventDefault();
  /** @type {HTMLElement} */ (document.activeElement).blur();
}

/** @returns {import("./main.js").View} */
function buildView(identity) {
  const devices = devicesFor(state.track);
  const { player, timeline } = devices;
  const editor = kind().makeEditor(devices);
  const [lanes, controls, finish] = [trackLanes(devices, editor), transport(devices, editor), finishing(editor)];
  const { above, below, regions } = surroundings(player);
  const open = (track) => track && go({ track });
  return {
    identity,
    track: state.track,
    field: editor.field,
    node: el("div", { onmousedown }, above,
      el("div", { className: "card" }, !lanes.isTimeless && controls.node, lanes.node),
      el("div", { className: "card edit" }, editor.node, finish.node), below),
    keys: {
      ...lanes.keys, ...controls.keys, ...finish.keys,
      j: () => open(state.around.next),
      k: () => open(state.around.previous),
      Escape: () => (state.range ? timeline.select(null) : location.assign(backToList())),
      ...editor.keys,
    },
    render() {
      player.seconds = timeline.seconds = state.track.seconds;
      for (const render of [...regions, lanes.render, controls.render, editor.render, finish.render]) render();
    },
    sent: () => Promise.resolve(editor.field?.settled()).then(sent),
    shown() {
      scrollTo(0, 0);
      /** @type {HTMLElement} */ (document.activeElement).blur();
    },
    close() {
      player.pause();
      timeline.close();
    },
  };
}

export const loadTrack = (here) =>
  label.betweenEdits(() => Promise.all([get("track", { ...scopeOf(here), track: here.track }), get("neighbours", here)]));

// Says which view shows a track. The same track with the same audio keeps its view.
export const identityOf = (here, track) => JSON.stringify([scopeOf(here), track.id, track.content]);

// Takes in what the server says of the open track. The history of edits goes on, unless the label
// was saved or changed elsewhere.
export function updateTrack(track, around) {
  const isKnown = state.track.saved === track.saved && state.progress.version === track.version;
  // With no version, a refused edit has said so already.
  if (![track.version, ""].includes(state.progress.version)) say(`${track.id} was changed elsewhere. This is its label now.`);
  const names = new Map([...state.names, ...track.names]);
  update({ ...choices(), track, around, progress: track, names, ...(!isKnown && label.opened(state.form, track)) });
}

export function trackView(track, around) {
  const { here, overview } = state;
  const shown = { scope: scopeOf(here), track, around, progress: track, names: new Map(track.names) };
  update({ ...freshTrack(), ...choices(), ...shown, ...label.opened(kind().makeForm(overview.tasks), track) });
  return buildView(identityOf(here, track));
}

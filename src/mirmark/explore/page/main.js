// Chooses the view that the address names, and keeps the header up to date.
import { changesView, save, undo } from "./changes.js";
import { byId, el, get, go, link, place, region, say, scopeOf, url } from "./common.js";
import { datasetView } from "./dataset.js";
import { confusionView, listView } from "./list.js";
import { isUnreachable, resend, unsent } from "./outbox.js";
import { onUpdate, state, update } from "./store.js";
import { identityOf, loadTrack, trackView, updateTrack } from "./track.js";

/**
 * @typedef {{
 *   node?: Node, keys?: Record<string, () => unknown>, render?: () => void,
 *   shown?: (before: View) => unknown, close?: () => void, sent?: () => Promise<unknown>,
 *   identity?: string, track?: { id: string }, field?: import("./track.js").Editor["field"],
 * }} View
 */

const POLL_MILLISECONDS = 3000;
const DATASET = "annotate/"; // before a corpus's name in the menu
const FIRST_TASK = "beats";
const main = document.querySelector("main");
const menu = /** @type {HTMLSelectElement} */ (byId("benchmark"));
const help = /** @type {HTMLDialogElement} */ (byId("keys"));

/** @type {View} */
let view = {};
let turn = 0;
let drawing = false;
let hasFailed = false; // to get the server's state, in the last drawing
let ahead = null; // what was typed for the label's field while its track was on its way

const unsavedEdits = () => new Set(state.server.changes.map(({ edit }) => edit)).size;
const tab = (name) => ({ view: name, track: "" });

const renderMenu = region(menu, () => [state.server.corpora, state.server.benchmarks, scopeOf(state.here), state.overview?.missing],
  ([corpora, benchmarks, { corpus, benchmark }, missing]) => {
    const group = (label, names, current, prefix, note) => {
      const option = (name) =>
        el("option", { value: prefix + name, defaultSelected: name === current }, name, name === current && note && ` (${note})`);
      const all = [...new Set([...names, current])].filter(Boolean);
      return all.length > 0 && el("optgroup", { label }, all.map(option));
    };
    return [group("Annotate", corpora, !benchmark && corpus, DATASET), group("Results", benchmarks, benchmark, "", missing)];
  });

const renderTabs = region(byId("tabs"), () => [state.here, unsavedEdits(), state.overview?.confusion],
  ([here, count, hasConfusion]) => [["", "Tracks"], hasConfusion && ["confusion", "Confusion"], ["changes", `Changes (${count})`]]
    .filter(Boolean)
    .map(([name, text]) =>
      el("a", { id: `tab-${name}`, href: link(tab(name), here), ariaCurrent: name === (here.view ?? "") ? "page" : null }, text)));

const renderNotice = region(byId("notice"), () => [state.server.error], ([text]) => text && el("p", { className: "notice" }, text));

function render() {
  const [{ annotator }, count] = [state.server, unsavedEdits()];
  renderMenu();
  renderTabs();
  byId("annotator").textContent = annotator && `Annotator: ${annotator}`;
  byId("save").hidden = !count;
  byId("save").textContent = `Save ${count} change${count === 1 ? "" : "s"}`;
  renderNotice();
  view.render?.();
}

// A corpus with no labels is there to be annotated, and so comes before any results.
function opening() {
  const { unlabelled, benchmarks, corpora, annotator, blind } = state.server;
  const corpus = unlabelled[0] ?? (benchmarks.length && !annotator ? null : corpora[0]);
  return { ...(corpus ? { corpus, task: FIRST_TASK } : { benchmark: benchmarks[0] }), blind: blind ? "1" : "" };
}

// The link leaves out whatever in the address may have gone, such as a method that was renamed.
function errorView(error, here) {
  const { benchmarks, corpora } = state.server;
  const { benchmark, corpus, task, blind } = here;
  const list = link(benchmarks.includes(benchmark) || corpora.includes(corpus) ? { benchmark, corpus, task, blind } : { blind }, {});
  const href = list === location.hash ? link({ blind }, {}) : list;
  return { node: el("p", { className: "empty" }, error.message, " ", !isUnreachable(error) && el("a", { href }, "Back to the tracks")) };
}

async function readServer() {
  hasFailed = true;
  await view.sent?.(); // or a list would be drawn from before the last edit
  update({ server: await get("state") });
  if (unsent().length) {
    await resend();
    update({ server: await get("state") });
  }
  hasFailed = false;
}

async function overviewOf(here) {
  const [key, { stamp }] = [JSON.stringify(scopeOf(here)), state.server];
  if (state.overview?.key === key && state.overview.stamp === stamp) return state.overview;
  return { ...(await get("overview", scopeOf(here))), key, stamp };
}

// Fetches all that a place needs, and returns the function that shows it.
async function load(here) {
  const hasScope = here.benchmark || here.corpus;
  if (!hasScope && here.view !== "changes") throw new Error("There are no tracks yet. Add some: mirmark add NAME FOLDER");
  const overview = hasScope ? await overviewOf(here) : null;
  if (here.track && here.view !== "changes") {
    const [track, around] = await loadTrack(here);
    if (view.identity !== identityOf(here, track)) return () => show({ here, overview }, () => trackView(track, around));
    return () => {
      update({ here, overview });
      updateTrack(track, around);
    };
  }
  const next = await listOf(here, overview);
  return () => show({ here, overview }, () => next);
}

function listOf(here, overview) {
  if (here.view === "changes") return changesView(state.server.changes);
  if (!here.benchmark) return datasetView(here, overview, state.server);
  return (here.view === "confusion" ? confusionView : listView)(here, overview);
}

/** @param {() => View} makeView */
function show(change, makeView) {
  const [before, focused] = [view, document.activeElement];
  view = {};
  before.close?.();
  update(change);
  view = makeView();
  update();
  main.replaceChildren(view.node);
  // A search that is being typed outlives a redraw.
  if (focused.id === "text") byId("text")?.replaceWith(focused);
  if (focused.id) byId(focused.id)?.focus({ preventScroll: true });
  view.shown?.(before);
  if (ahead !== null && view.field) {
    view.keys.e();
    if (ahead.trim()) view.field.type(ahead.trimStart().replace("\n", ""));
    if (ahead.endsWith("\n")) view.field.input.blur();
  }
  ahead = null;
}

async function draw() {
  const mine = ++turn;
  let present;
  drawing = true;
  try {
    await readServer();
    if (!place().benchmark && !place().corpus) history.replaceState(null, "", link({ ...opening(), ...place() }));
    present = mine === turn && (await load(place()));
  } catch (error) {
    const here = place();
    const isOpen = isUnreachable(error) && view.track && link({}, state.here) === link({});
    // With the explorer stopped, the open track can still be edited.
    present = () => (isOpen ? say(error.message, true) : show({ here, overview: null }, () => errorView(error, here)));
  }
  if (mine !== turn) return;
  drawing = false;
  present();
}

async function poll() {
  if (document.hidden || drawing || document.querySelector(".edit input:not([type=checkbox]):focus, canvas:active")) return;
  const now = await fetch(url("state")).then((response) => response.ok && response.json(), () => null);
  if (now && (hasFailed || unsent().length || JSON.stringify(now) !== JSON.stringify(state.server))) draw();
}

// After the page's own edit, only the header is out of date, and what the server makes of a value.
async function recount() {
  if (view.track && !state.overview.timed) return draw();
  const { changes } = await get("state");
  update({ server: { ...state.server, changes } });
}

const KEYS = {
  "?": () => help.showModal(),
  t: () => go(tab("")),
  c: () => state.overview?.confusion && go(tab("confusion")),
  h: () => go(tab("changes")),
  u: () => state.server.changes.length && undo(state.server.changes.at(-1)),
  s: () => Promise.resolve(view.sent?.()).then(save),
};

// Keys that are pressed while a track is on its way are not for the one that is still shown. Only
// typing is kept for the next, since nobody has seen that one yet.
function typeAhead(key) {
  if (ahead === null) ahead = key === "e" ? "" : null;
  else if (key === "Escape") ahead = null;
  else if (ahead.endsWith("\n")) return;
  else if (key === "Delete") ahead = ahead.slice(0, -1);
  else if (key === "Enter") ahead += "\n";
  else if (key.length === 1) ahead += key;
}

addEventListener("keydown", (event) => {
  const target = /** @type {HTMLElement} */ (event.target);
  if ((event.altKey && event.key.startsWith("Arrow")) || help.open) return;
  // Held down, it would accept one track after another unseen.
  if (event.key === "Enter" && event.repeat) return event.preventDefault();
  if (target.matches("input:not([type=checkbox]), select, audio")) {
    if (event.key === "Escape") target.blur();
    return;
  }
  // AltGr, with which some keyboards type [ and ], counts as Control and Alt.
  const isHeld = (event.ctrlKey && !event.altKey) || event.metaKey;
  const plain = event.key === "Backspace" ? "Delete" : event.key;
  const key = isHeld ? `Control+${event.shiftKey ? "Shift+" : ""}${event.key.toLowerCase()}` : plain;
  if (state.accepting || state.here.track !== place().track) {
    if (ahead !== null && !isHeld) event.preventDefault();
    return typeAhead(key);
  }
  ahead = null;
  if (event.key === " " && target.matches("input, summary")) return;
  if (event.key === "Enter" && target.matches("a, button")) return;
  const action = view.keys?.[key] ?? KEYS[key];
  if (action) {
    event.preventDefault();
    action();
  }
});
// Firefox presses a focused button when Space is let go.
addEventListener("keyup", (event) => {
  if (event.key === " " && view.keys?.[" "] && document.activeElement.matches("main button")) event.preventDefault();
});
addEventListener("unhandledrejection", (event) => say(event.reason.message, true));
addEventListener("hashchange", draw);
addEventListener("refresh", draw);
addEventListener("staged", recount);
addEventListener("saved", () => (place().track ? recount() : draw()));
menu.onchange = () => {
  const dataset = { corpus: menu.value.slice(DATASET.length), task: state.overview?.task ?? FIRST_TASK };
  location.hash = link({ ...(menu.value.startsWith(DATASET) ? dataset : { benchmark: menu.value }), blind: place().blind }, {});
};
byId("save").onclick = KEYS.s;
byId("help").onclick = KEYS["?"];
onUpdate(render);
setInterval(poll, POLL_MILLISECONDS);
draw();

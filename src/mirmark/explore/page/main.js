// Chooses the view that the address names, and keeps the header up to date.
import { changesView, save, undo } from "./changes.js";
import { el, get, go, link, place, say, scopeOf, url } from "./common.js";
import { datasetView } from "./dataset.js";
import { confusionView, listView } from "./list.js";
import { trackView } from "./track.js";

const POLL_MILLISECONDS = 3000;
const DATASET = "annotate/"; // before a corpus's name in the menu
const FIRST_TASK = "beats";
const byId = (id) => document.getElementById(id);
const main = document.querySelector("main");

let state = { benchmarks: [], corpora: [], changes: [] };
let overview = null;
let view = {}; // node, and perhaps keys, shown() and close()
let turn = 0;
let drawing = false;

const tab = (name) => ({ view: name, track: "" });

function drawHeader(here) {
  const keys = [...new Set([...state.benchmarks, here.benchmark])].filter(Boolean);
  const group = (label, names, prefix = "") =>
    names.length ? [el("optgroup", { label }, names.map((name) => el("option", { value: prefix + name }, name)))] : [];
  byId("benchmark").replaceChildren(...group("Annotate", state.corpora, DATASET), ...group("Results", keys));
  byId("benchmark").value = here.benchmark ?? DATASET + here.corpus;
  if (here.benchmark && overview?.missing) byId("benchmark").selectedOptions[0].append(` (${overview.missing})`);
  byId("annotator").textContent = state.annotator && `Annotator: ${state.annotator}`;
  const count = state.changes.length;
  const tabs = [["", "Tracks"], ["confusion", "Confusion"], ["changes", `Changes (${count})`]];
  byId("tabs").replaceChildren(
    ...tabs
      .filter(([name]) => name !== "confusion" || overview?.confusion)
      .map(([name, text]) => {
        const ariaCurrent = name === (here.view ?? "") ? "page" : null;
        return el("a", { id: `tab-${name}`, href: link(tab(name)), ariaCurrent }, text);
      }),
  );
  byId("save").hidden = !count;
  byId("save").textContent = `Save ${count} change${count === 1 ? "" : "s"}`;
}

async function build(here) {
  if (here.view === "changes") return changesView(state.changes);
  if (!here.benchmark && !here.corpus) throw new Error("There are no tracks yet. Add some: mirmark add NAME FOLDER");
  if (here.track) return trackView(here, overview, view);
  if (!here.benchmark) return datasetView(here, overview, state);
  return (here.view === "confusion" ? confusionView : listView)(here, overview);
}

// A corpus with no labels is there to be annotated, and so comes before any results.
function opening() {
  const corpus = state.unlabelled[0] ?? (state.benchmarks.length && !state.annotator ? null : state.corpora[0]);
  const blind = state.blind ? "1" : "";
  return corpus ? { corpus, task: FIRST_TASK, blind } : { benchmark: state.benchmarks[0], blind };
}

async function draw() {
  const mine = ++turn;
  let here = place();
  let next;
  drawing = true;
  try {
    await view.sent?.(); // or the list would be drawn from before the last edit
    state = await get("state");
    if (!here.benchmark && !here.corpus) {
      history.replaceState(null, "", link(opening()));
      here = place();
    }
    const key = JSON.stringify(scopeOf(here));
    if ((here.benchmark || here.corpus) && (overview?.key !== key || overview.stamp !== state.stamp)) {
      const about = await get("overview", scopeOf(here));
      if (mine === turn) overview = { ...about, key, stamp: state.stamp };
    }
    if (mine === turn) next = await build(here);
  } catch (error) {
    next = { node: el("p", { className: "empty" }, error.message) };
  }
  if (mine !== turn) return;
  drawing = false;
  const focused = document.activeElement;
  const before = view;
  view = next;
  before.close?.(view);
  drawHeader(here);
  main.replaceChildren(view.node);
  // What is being typed outlives a redraw.
  if (focused.id === "text") byId("text")?.replaceWith(focused);
  if (focused.id) byId(focused.id)?.focus({ preventScroll: true });
  view.shown?.(before);
}

async function poll() {
  if (document.hidden || drawing || document.querySelector(".edit input:focus, audio:focus, canvas:active")) return;
  const now = await fetch(url("state")).then((r) => (r.ok ? r.json() : state), () => state);
  if (JSON.stringify(now) !== JSON.stringify(state)) draw();
}

// After the page's own edit, only the header is out of date.
async function recount() {
  const { changes } = await get("state");
  state = { ...state, changes };
  if (!drawing) drawHeader(place());
}

const KEYS = {
  "?": () => byId("keys").showModal(),
  t: () => go(tab("")),
  c: () => overview?.confusion && go(tab("confusion")),
  h: () => go(tab("changes")),
  u: () => state.changes.length && undo(state.changes.at(-1)),
  s: () => Promise.resolve(view.sent?.()).then(save),
};

addEventListener("keydown", (event) => {
  if ((event.altKey && event.key.startsWith("Arrow")) || byId("keys").open) return;
  if (event.target.matches("input:not([type=checkbox]), select, audio")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  if (event.key === " " && event.target.matches("input, summary")) return;
  if (event.key === "Enter" && event.target.matches("a, button")) return;
  // AltGr, with which some keyboards type [ and ], counts as Control and Alt.
  const isHeld = (event.ctrlKey && !event.altKey) || event.metaKey;
  const plain = event.key === "Backspace" ? "Delete" : event.key;
  const key = isHeld ? `Control+${event.shiftKey ? "Shift+" : ""}${event.key.toLowerCase()}` : plain;
  // A key that is pressed while the next track is on its way is not for this one.
  if (view.track && view.track.id !== place().track) return;
  const action = view.keys?.[key] ?? KEYS[key];
  if (action) {
    event.preventDefault();
    action();
  }
});
// Firefox presses a focused button when Space is let go.
addEventListener("keyup", (event) => {
  if (event.key === " " && view.keys?.[" "] && event.target.matches("main button")) event.preventDefault();
});
addEventListener("unhandledrejection", (event) => say(event.reason.message, true));
addEventListener("hashchange", draw);
addEventListener("refresh", draw);
addEventListener("staged", recount);
addEventListener("saved", () => (place().track ? recount() : draw()));
byId("benchmark").onchange = ({ target: { value } }) => {
  const dataset = { corpus: value.slice(DATASET.length), task: overview?.task ?? FIRST_TASK };
  location.hash = link({ ...(value.startsWith(DATASET) ? dataset : { benchmark: value }), blind: place().blind }, {});
};
byId("save").onclick = KEYS.s;
byId("help").onclick = KEYS["?"];
setInterval(poll, POLL_MILLISECONDS);
draw();

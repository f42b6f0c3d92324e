// Chooses the view that the address names, and keeps the header up to date.
import { changesView, save, undo } from "./changes.js";
import { el, get, go, link, place, say } from "./common.js";
import { confusionView, listView } from "./list.js";
import { trackView } from "./track.js";

const POLL_MILLISECONDS = 3000;
const byId = (id) => document.getElementById(id);
const main = document.querySelector("main");

let state = { benchmarks: [], changes: [] };
let overview = null;
let view = {}; // node, and perhaps keys, shown() and close()
let turn = 0;

const tab = (name) => ({ view: name, track: "" });

function drawHeader(here) {
  const keys = [...new Set([...state.benchmarks, here.benchmark])].filter(Boolean);
  byId("benchmark").replaceChildren(...keys.map((key) => el("option", { value: key }, key)));
  byId("benchmark").value = here.benchmark;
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
  if (!here.benchmark) throw new Error("Nothing has been scored yet. Run dvc repro.");
  if (here.track) return trackView(here, overview, view);
  return (here.view === "confusion" ? confusionView : listView)(here, overview);
}

async function draw() {
  const mine = ++turn;
  let here = place();
  let next;
  try {
    state = await get("state");
    if (!here.benchmark && state.benchmarks.length) {
      history.replaceState(null, "", link({ benchmark: state.benchmarks[0] }));
      here = place();
    }
    const { benchmark } = here;
    if (benchmark && (overview?.key !== benchmark || overview.stamp !== state.stamp)) {
      const about = await get("benchmark", { benchmark });
      if (mine === turn) overview = { ...about, key: benchmark, stamp: state.stamp };
    }
    if (mine === turn) next = await build(here);
  } catch (error) {
    next = { node: el("p", { className: "empty" }, error.message) };
  }
  if (mine !== turn) return;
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
  if (document.hidden || document.querySelector(".edit input:focus, audio:focus, canvas:active")) return;
  const now = await fetch("api/state").then((r) => (r.ok ? r.json() : state), () => state);
  if (JSON.stringify(now) !== JSON.stringify(state)) draw();
}

const KEYS = {
  "?": () => byId("keys").showModal(),
  t: () => go(tab("")),
  c: () => overview?.confusion && go(tab("confusion")),
  h: () => go(tab("changes")),
  u: () => state.changes.length && undo(state.changes.at(-1)),
  s: () => state.changes.length && save(),
};

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || byId("keys").open) return;
  if (event.target.matches("input:not([type=checkbox]), select, audio")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  if (event.key === " " && event.target.matches("input, summary")) return;
  const action = view.keys?.[event.key] ?? KEYS[event.key];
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
byId("benchmark").onchange = ({ target }) => (location.hash = link({ benchmark: target.value }, {}));
byId("save").onclick = save;
byId("help").onclick = KEYS["?"];
setInterval(poll, POLL_MILLISECONDS);
draw();

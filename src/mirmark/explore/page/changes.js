// The list of unsaved changes, and of the removed tracks.
import { el, get, link, marks, place, post, refresh, say } from "./common.js";

// Drops the whole edit that a change is part of.
export async function undo(change) {
  const { text } = await post("undo", { id: change.id }).finally(refresh);
  say(`Undone for ${change.track}: ${text}`);
}

async function putBack(track) {
  const { saved } = await post("put-back", track).finally(refresh);
  say(saved.join("\n"));
}

export async function save() {
  const { saved, refused } = await post("save").finally(refresh);
  say([...saved, ...refused].join("\n") || "There is nothing to save.", refused.length > 0);
}

// Saves what has been accepted, while the person goes on with the next track.
export async function saveAccepted() {
  const { refused } = await post("save", { accepted: true }).finally(() => dispatchEvent(new Event("saved")));
  if (refused.length) say(refused.join("\n"), true);
}

const table = (head, rows) =>
  el("div", { className: "card" }, el("table", { className: "rows" },
    el("thead", {}, el("tr", {}, head.map((text) => el("th", {}, text)))), el("tbody", {}, rows)));

const action = (text, onclick) => el("td", { className: "end" }, el("button", { onclick }, text));

function unsaved(changes) {
  if (!changes.length) {
    return el("p", { className: "empty" }, "No unsaved changes. Open a track to correct it. git diff data/own shows what you saved.");
  }
  const row = (edit) => {
    const parts = changes.filter((change) => change.edit === edit);
    const { benchmark, corpus, track, task } = parts[0];
    const here = place();
    const scope = benchmark ? { benchmark } : { corpus, task: task || here.task || "beats" };
    const lines = (cell) => el("td", {}, parts.map((change) => el("div", {}, cell(change))));
    return el("tr", {},
      el("td", {}, el("a", { href: link({ ...scope, track, blind: here.blind }, {}) }, `${corpus}/${track}`)),
      lines(({ task, annotator }) => [task, annotator && ` of ${annotator}`]),
      lines(({ text, method }) => [text, " ", method && marks([`model-labelled by ${method}`])]),
      action("Undo", () => undo(parts[0])));
  };
  const note = "Saving writes these to data/own, as mirmark add and mirmark remove do. " +
    "Until then they wait here, even if you stop the explorer.";
  const edits = [...new Set(changes.map(({ edit }) => edit))];
  return [el("p", { className: "note" }, note), table(["Track", "Task", "Change", ""], edits.map(row))];
}

export async function changesView(changes) {
  const { tracks } = await get("removed");
  const row = (each) => el("tr", {}, el("td", {}, `${each.corpus}/${each.track}`), action("Put back", () => putBack(each)));
  const note = "The latest come first. mirmark add CORPUS TRACK puts back any that is not listed.";
  const removed = tracks.length > 0 &&
    [el("h2", {}, "Removed tracks"), el("p", { className: "note" }, note), table(["Track", ""], tracks.map(row))];
  return { node: el("div", {}, unsaved(changes), removed) };
}

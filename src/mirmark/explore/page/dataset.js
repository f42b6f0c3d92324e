// The list of a corpus's tracks for the person who annotates it, with the progress so far.
import { clock, el, get, go, link, marks, menu, meter, percent, post, refresh, scopeOf } from "./common.js";
import { pagedList, searchField, sliceMenus } from "./list.js";

const DRAFTING_MILLISECONDS = 2000;

function progress(counts, waiting) {
  const total = Object.values(counts).reduce((a, b) => a + b, 0);
  const parts = ["checked", "draft"].map((state) => {
    const part = el("i", { className: state });
    part.style.width = `${(100 * counts[state]) / total}%`;
    return part;
  });
  const text = `${counts.checked} of ${total} checked, ${counted(counts.draft, "draft")}, ${counts.unlabelled} unlabelled`;
  return el("div", { className: "bar summary" }, el("span", { className: "progress" }, parts),
    el("span", { id: "progress" }, text), waiting > 0 && el("span", {}, `Drafting ${waiting} more…`));
}

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function learnedText({ busy, error, tracks, related, held_out }, metric) {
  if (busy) return "Learning, for about a minute. You can go on working.";
  if (error) return `Learning failed: ${error}`;
  if (!tracks) return "";
  const learned = `The model checked/finetuned has learned from ${counted(tracks, "track")}.`;
  if (!held_out) return `${learned} Check more, and some can be held out to test it.`;
  const { before, after } = held_out;
  return `${learned} On ${counted(held_out.tracks, "checked track")} held out of a second fit, ` +
    `the ${metric} of the drafts went from ${percent(before)} to ${percent(after)}.` +
    (related ? " They share an artist or a recording with the others." : "") +
    (after < before ? " To go back, take the drafts from pretrained." : "");
}

// The control that fine-tunes the rhythm model, and how its last model did.
function learningBar(here, { learning, counts }, { metric }) {
  const start = async () => {
    await post("learn", { corpus: here.corpus });
    history.replaceState(null, "", link({ model: "" }));
    refresh();
  };
  const title = "Fine-tune the model on the checked tracks, and draft the others anew";
  return learning && el("div", { className: "bar summary" },
    el("button", { id: "learn", title, disabled: learning.busy || !counts.checked, onclick: start }, "Learn from the checked tracks"),
    el("span", { id: "learned", ariaLive: "polite" }, learnedText(learning, metric)));
}

// Blind has no results, and no filter by other people's labels, so the switch keeps only the track.
/** @param {Record<string, string>} here @param {Record<string, any>} overview */
export function blindSwitch({ track, blind }, { corpus, task, always_blind }) {
  const box = el("input", { id: "blind", type: "checkbox", checked: always_blind || Boolean(blind), disabled: always_blind });
  box.onchange = () => (location.hash = link({ corpus, task, track, blind: box.checked ? "1" : "" }, {}));
  return el("label", { className: "switch", title: "Hide drafts and other people's labels" }, box, "Blind");
}

export async function datasetView(here, overview, state) {
  const list = await get("tracks", { ...here, ...scopeOf(here) });
  const choose = (label, key, choices, value = here[key] ?? "", rest = {}) =>
    menu(label, key, choices, value, (chosen) => go({ [key]: chosen, page: "", ...rest }));
  const same = (names) => names.map((name) => [name, name]);
  const states = [["", "All"], ...same(Object.keys(list.counts))];
  if (list.disagreements || here.state === "disagreement") states.push(["disagreement", `annotators disagree (${list.disagreements})`]);
  const hasModel = list.models.length > 0;
  const filters = el("div", { className: "bar" },
    choose("Task", "task", same(state.tasks), here.task, { model: "", state: "" }),
    hasModel && choose("Drafts from", "model", same(list.models), list.models.includes(here.model) ? here.model : list.models[0]),
    choose("State", "state", states),
    sliceMenus(here, overview),
    hasModel && choose("Order", "sort", [["", "Name"], ["uncertain", "Least certain first"]]),
    searchField(here), blindSwitch(here, overview));

  const has = (key) => list.rows.some((row) => row[key] != null);
  const head = ["Track", "Length", "State", "Label", has("certainty") && "Certainty", has("agreement") && "Agreement", "Notes"];
  const cells = (row) => [
    el("td", { className: "soft" }, clock(row.duration, 0)),
    el("td", {}, marks([row.state])),
    el("td", { className: "value" }, row.label),
    ["certainty", "agreement"].filter(has).map((key) => el("td", {}, meter(row[key]))),
    el("td", {}, marks(row.marks)),
  ];
  const first = list.rows.find((row) => row.state !== "checked" || here.state === "disagreement");
  const start = first && el("a", { id: "begin", className: "mark", href: link({ track: first.id }) }, "Open the first to do →");
  const view = pagedList(list, head.filter(Boolean), cells, start);
  const timer = (list.waiting > 0 || list.learning?.busy) && setTimeout(() => document.querySelector("select:focus") || refresh(), DRAFTING_MILLISECONDS);
  const node = el("div", {}, filters, progress(list.counts, list.waiting), learningBar(here, list, overview), view.node);
  return { ...view, node, close: () => clearTimeout(timer) };
}

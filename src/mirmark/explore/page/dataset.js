// The list of a corpus's tracks for the person who annotates it, with the progress so far.
import { clock, el, get, go, link, marks, menu, meter, refresh, scopeOf } from "./common.js";
import { pagedList, searchField, sliceMenus } from "./list.js";

const DRAFTING_MILLISECONDS = 2000;

function progress(counts, waiting) {
  const total = Object.values(counts).reduce((a, b) => a + b, 0);
  const parts = ["checked", "draft"].map((state) => {
    const part = el("i", { className: state });
    part.style.width = `${(100 * counts[state]) / total}%`;
    return part;
  });
  const text = `${counts.checked} of ${total} checked, ${counts.draft} drafts, ${counts.unlabelled} unlabelled`;
  return el("div", { className: "bar summary" }, el("span", { className: "progress" }, parts),
    el("span", { id: "progress" }, text), waiting > 0 && el("span", {}, `Drafting ${waiting} more…`));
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
  const hasModel = overview.models.length > 0;
  const filters = el("div", { className: "bar" },
    choose("Task", "task", same(state.tasks), here.task, { model: "", state: "" }),
    hasModel && choose("Drafts from", "model", same(overview.models), overview.models.includes(here.model) ? here.model : overview.models[0]),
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
  const timer = list.waiting > 0 && setTimeout(() => document.querySelector("select:focus") || refresh(), DRAFTING_MILLISECONDS);
  return { ...view, node: el("div", {}, filters, progress(list.counts, list.waiting), view.node), close: () => clearTimeout(timer) };
}

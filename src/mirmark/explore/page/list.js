// The list of a benchmark's tracks, and the confusion matrix.
import { el, get, go, link, marks, menu, meter, percent, place, refresh } from "./common.js";

const TYPING_MILLISECONDS = 200;
const ORDERS = [
  ["", "Worst score first"],
  ["best", "Best score first"],
  ["disagreement", "Methods disagree"],
  ["doubt", "Label likely wrong"],
  ["name", "Name"],
];
const NO_CELL = { reference: "", estimate: "" };

export function searchField(here) {
  const text = el("input", {
    id: "text", type: "search", value: here.text ?? "", placeholder: "Name, artist or title",
  });
  let typing;
  text.oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(() => {
      if ((place().text ?? "") === text.value) return;
      history.replaceState(null, "", link({ text: text.value, page: "" }));
      refresh();
    }, TYPING_MILLISECONDS);
  };
  return el("label", { className: "field wide" }, el("span", {}, "Search"), text);
}

// A column, such as the genre or one that was kept, and then one of its values.
export function sliceMenus(here, { columns }) {
  const [, values = []] = columns.find(([name]) => name === here.column) ?? [];
  // What is chosen stays on offer, though a correction may have moved the ranges since.
  const same = (first, names, chosen) => [["", first], ...[...new Set([...names, chosen])].filter(Boolean).map((name) => [name, name])];
  return (columns.length > 0 || here.column) && [
    menu("Filter by", "column", same("Nothing", columns.map(([name]) => name), here.column), here.column ?? "",
      (column) => go({ column, value: "", page: "" })),
    here.column && menu("Value", "slice", same("All", values, here.value), here.value ?? "", (value) => go({ value, page: "" })),
  ];
}

function filters(here, overview, methods) {
  const choose = (label, key, choices, value = here[key] ?? "") =>
    menu(label, key, choices, value, (chosen) =>
      go({ [key]: chosen, page: "", ...(key === "method" && NO_CELL) }));
  const ranked = overview.methods.map(({ name, title, score }) => [name, `${title} (${percent(score)})`]);
  const method = ranked.find(([name]) => name === here.method) ?? ranked[0];
  const gone = [here.method, here.other].filter((name) => name && !ranked.some(([known]) => known === name));
  return el("div", { className: "bar" },
    gone.map((name) => el("p", { className: "notice" }, `${name} is no longer among this benchmark's methods.`)),
    choose(`Method (${overview.metric})`, "method", ranked, method[0]),
    methods && choose("Beside", "other", [["", "None"], ...ranked], methods[1] ?? ""),
    methods && choose("Order", "sort", ORDERS),
    sliceMenus(here, overview),
    choose("Split", "split", [["", "All"], ...overview.splits.map((name) => [name, name])]),
    searchField(here));
}

export async function listView(here, overview) {
  const list = await get("tracks", here);
  const titleOf = (method) => overview.methods.find(({ name }) => name === method)?.title ?? method;
  const compared = here.sort === "disagreement";
  const cells = (row) => [
    el("td", { className: "soft" }, row.split),
    el("td", { className: "value" }, row.label),
    row.answers.map(({ text, score, error }) => [
      !overview.timed && el("td", { className: "value" }, text),
      el("td", {}, meter(score), error && el("div", { className: "failure", title: error }, error)),
    ]),
    compared && el("td", {}, meter(row.disagreement, "plain")),
    el("td", {}, marks(row.marks),
      row.dispute && el("span", { className: "dispute" }, `Methods say ${row.dispute.consensus}`)),
  ];
  const answers = list.methods.map(titleOf).flatMap((method) => (overview.timed ? [method] : [method, "Score"]));
  const head = ["Track", "Split", "Label", ...answers, ...(compared ? ["Disagreement"] : []), "Notes"];
  const text = `Labelled ${here.reference}, answered ${here.estimate} ✕`;
  const chosen = here.reference && el("a", { className: "mark", href: link({ ...NO_CELL, page: "" }) }, text);
  const scores = list.scores.map(({ method, value, ci_low, ci_high, n_tracks }) =>
    `${titleOf(method)} ${percent(value)} [${percent(ci_low)}, ${percent(ci_high)}] on ${n_tracks} tested`);
  const score = scores.length > 0 && el("span", { id: "score" }, `${overview.metric}: ${scores.join("; ")}`);
  const view = pagedList(list, head, cells, [score, chosen]);
  return { ...view, node: el("div", {}, filters(here, overview, list.methods), view.node) };
}

// One page of tracks. `cells` gives a row's cells after its name, and `extra` stands beside the count.
export function pagedList({ total, page, size, rows }, head, cells, extra) {
  const line = (row) => el("tr", { onclick: (e) => e.target instanceof HTMLAnchorElement || go({ track: row.id }) },
    el("td", {},
      el("a", { id: `row-${row.id}`, href: link({ track: row.id }), title: row.id }, row.id),
      row.about && el("small", {}, row.about)),
    cells(row));
  const table = el("table", { className: "rows tracks" },
    el("thead", {}, el("tr", {}, head.map((text) => el("th", {}, text)))),
    el("tbody", {}, rows.map(line)));

  const exists = (step) => page + step >= 0 && (page + step) * size < total;
  const turn = (step) => exists(step) && go({ page: page + step });
  const turner = (id, text, step) =>
    el("button", { id, disabled: !exists(step), onclick: () => turn(step) }, text);
  const range = total > size ? `${page * size + 1}–${page * size + rows.length} of ` : "";
  const summary = el("div", { className: "bar summary" },
    el("span", { id: "count" }, `${range}${total.toLocaleString("en")} track${total === 1 ? "" : "s"}`),
    extra,
    el("span", { className: "wide" }),
    total > size && [turner("earlier", "← Previous", -1), turner("later", "Next →", 1)]);

  const links = [...table.querySelectorAll("a")];
  const move = (step) => () => links[Math.max(links.indexOf(table.querySelector("a:focus")) + step, 0)]?.focus();
  const body = total ? el("div", { className: "card" }, table) : el("p", { className: "empty" }, "No track matches.");
  return {
    node: el("div", {}, summary, body),
    shown: (before) => before.track && document.getElementById(`row-${before.track.id}`)?.focus(),
    keys: {
      j: move(1), ArrowDown: move(1), k: move(-1), ArrowUp: move(-1),
      ArrowLeft: () => turn(-1), ArrowRight: () => turn(1),
      "/": () => document.getElementById("text").focus(),
    },
  };
}

export async function confusionView(here, overview) {
  const { rows, columns, counts, left_out } = await get("confusion", { ...here, ...NO_CELL });
  const line = (reference, row) => {
    const sum = counts[row].reduce((a, b) => a + b, 0);
    const cell = (count, column) => {
      const estimate = columns[column];
      if (!count) return el("td");
      const href = link({ view: "", page: "", reference, estimate });
      const title = `${count} labelled ${reference}, answered ${estimate}`;
      const className = `${reference === estimate ? "hit" : "miss"} ${count / sum > 0.5 ? "strong" : ""}`;
      const anchor = el("a", { href, title, ariaLabel: title, className }, count);
      anchor.style.setProperty("--share", `${12 + (88 * count) / sum}%`);
      return el("td", {}, anchor);
    };
    return el("tr", {}, el("th", { scope: "row" }, reference), counts[row].map(cell));
  };
  const head = columns.map((name) => el("th", { scope: "col" }, el("span", {}, name)));
  const upright = columns.every((name) => name.length <= 4);
  const className = `matrix ${columns.length > 12 ? "dense" : ""} ${upright ? "" : "turned"}`;
  const table = el("table", { className },
    el("thead", {}, el("tr", {}, el("td"), head)), el("tbody", {}, rows.map(line)));
  const note = "Rows are the labels as scored, and columns the answers. A cell opens its tracks." +
    (left_out ? ` The rarest classes are left out: ${left_out} in all.` : "");
  const body = rows.length ? el("div", { className: "card" }, table) : el("p", { className: "empty" }, "No test track matches.");
  return { node: el("div", {}, filters(here, overview), el("p", { className: "note" }, note), body) };
}

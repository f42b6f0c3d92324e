// The forms that correct a label.
import { el } from "./common.js";

const field = (label, input) => el("label", { className: "field" }, el("span", {}, label), input);

function form(onsubmit, ...children) {
  const node = el("form", { className: "bar" }, children);
  node.onsubmit = (event) => {
    event.preventDefault();
    document.activeElement.blur();
    onsubmit();
  };
  return node;
}

export function valueEditor(track, overview, edit) {
  const input = el("input", { id: "value", value: track.value ?? "", autocomplete: "off" });
  input.setAttribute("list", "classes");
  const [, classes = []] = overview.classes.find(([task]) => task === overview.task) ?? [];
  const set = (value) => edit({ kind: "set", text: String(value) });
  const scale = (text, factor) => el("button", { type: "button", onclick: () => set(track.value * factor) }, text);
  return form(() => set(input.value),
    field(`Correct the ${overview.task}`, input),
    el("datalist", { id: "classes" }, classes.map((value) => el("option", { value }))),
    el("button", {}, "Set"),
    overview.numeric && [scale("Halve", 0.5), scale("Double", 2)],
    el("span", { className: "note" }, overview.help));
}

export function intervalEditor(spans, index, edit) {
  if (!spans?.[index]) {
    return el("p", { className: "note" }, "Click an interval of the label to rename it, or drag its boundary.");
  }
  const [start, end, name] = spans[index];
  const time = (id, seconds) => el("input", { id, type: "number", step: "any", required: true, value: seconds.toFixed(3) });
  const [from, to] = [time("start", start), time("end", end)];
  const text = el("input", { id: "value", value: name, autocomplete: "off" });
  // A time that was left alone keeps the digits that are not shown.
  const read = (input, old) => (input.value === old.toFixed(3) ? old : input.valueAsNumber);
  return form(() => edit({ kind: "interval", index, text: text.value, start: read(from, start), end: read(to, end) }),
    field(`Interval ${index + 1} of ${spans.length}`, text),
    field("Start (s)", from), field("End (s)", to), el("button", {}, "Set"));
}

// Edits a label that is one value, such as a tempo, a key or a class.
import { el, field, region, tool } from "./common.js";
import * as label from "./label.js";
import { labelField } from "./label-field.js";
import { state } from "./store.js";

/** @returns {import("./store.js").Form} */
export const valueForm = ([task]) => ({
  toRows: (labels) => labels[task] ?? null,
  toLabels: (value) => ({ [task]: value }),
});

/** @returns {import("./track.js").Editor} */
export function valueEditor() {
  const { task, numeric, help } = state.overview;
  const value = labelField(label.rows, (text) => label.set(text));
  value.input.setAttribute("list", "classes");
  const scale = (factor) => () => parseFloat(label.rows()) && label.set(parseFloat(label.rows()) * factor);
  const keys = { e: value.focus, ...(numeric && { "/": scale(0.5), "*": scale(2) }) };
  const list = el("datalist", { id: "classes" });
  const renderClasses = region(list, () => state.overview.classes, (names) => names.map((value) => el("option", { value })));
  // A form leaves it to the browser whether Enter picks a suggestion or sets the value.
  const onsubmit = (event) => {
    event.preventDefault();
    /** @type {HTMLElement} */ (document.activeElement).blur();
    value.commit();
  };
  return {
    keys,
    field: value,
    node: el("form", { className: "bar tools fields", onsubmit },
      field(`Correct the ${task}`, value.input), list,
      el("button", {}, "Set"),
      numeric && [tool("Halve", "/", keys["/"]), tool("Double", "*", keys["*"])],
      el("span", { className: "note" }, help)),
    render() {
      value.render();
      renderClasses();
    },
  };
}

// The field in which a value or an interval's name is typed. Leaving it in any way but by Escape
// puts the text into the label. Text that is refused stays in the field.
import { el } from "./common.js";
import { state, update } from "./store.js";

/**
 * @param {() => any} shown returns what the label has for the field
 * @param {(text: string, chosen: number) => Promise<boolean>} apply resolves to whether the label took the text
 */
export function labelField(shown, apply) {
  const input = el("input", { id: "value", autocomplete: "off", spellcheck: false });
  const underWay = new Map();
  const type = (text) => update({ typed: { text, chosen: state.chosen } });
  const settled = async () => (await Promise.all(underWay.values())).every(Boolean);

  async function store(typed) {
    await settled();
    const isTaken = await apply(typed.text, typed.chosen);
    underWay.delete(typed);
    if (typed !== state.typed) return isTaken;
    if (isTaken || typed.chosen !== state.chosen) update({ typed: null });
    else input.focus();
    return isTaken;
  }

  // Resolves to whether all that was typed is in the label.
  function commit() {
    if (state.typed && !underWay.has(state.typed)) underWay.set(state.typed, store(state.typed));
    return settled();
  }

  function focus() {
    input.focus();
    input.select();
  }

  input.addEventListener("input", () => type(input.value));
  // The field is still the active one when the person turns to another window.
  input.addEventListener("blur", () => input !== document.activeElement && commit());
  input.addEventListener("keydown", ({ key, isComposing }) => key === "Escape" && !isComposing && update({ typed: null }));

  return {
    input, type, focus, commit, settled,
    render() {
      const { typed, chosen } = state;
      const text = String((typed && typed.chosen === chosen ? typed.text : shown()) ?? "");
      if (input.value === text) return;
      input.value = text;
      if (!typed && input === document.activeElement) input.select();
    },
  };
}

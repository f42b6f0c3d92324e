// Edits chords, segments and other intervals, with the mouse, buttons and keys.
import { el, field, get, say, tool } from "./common.js";
import { nearest } from "./grid.js";
import * as label from "./label.js";
import { labelField } from "./label-field.js";
import { drawSpans } from "./lanes.js";
import { playNotes } from "./player.js";
import * as spans from "./spans.js";
import { state, update } from "./store.js";

const SUGGESTIONS = 8;
const NUDGE = 0.02; // seconds
const NEW_SECONDS = 2; // of an interval that is inserted with no selection

/** @returns {import("./store.js").Form} */
export const intervalForm = ([task]) => ({
  toRows: (labels) => labels[task] ?? [],
  toLabels: (rows) => ({ [task]: rows }),
});

// Resolves to a name as the task spells it, and learns its colour and its notes.
async function read(text) {
  const found = await get("name", { ...state.scope, track: state.track.id, text });
  update({ names: new Map([...found.names, ...state.names]) });
  return found.name;
}

async function rename(text, inside) {
  const name = await read(text).catch((error) => say(error.message, true));
  const index = spans.indexAt(label.rows(), inside);
  return Boolean(name) && (index < 0 || label.set(label.rows().with(index, label.rows()[index].with(2, name))));
}

// The field for the chosen interval's name, which suggests names and plays a chord as it is typed.
function nameField() {
  const name = labelField(() => label.rows()[spans.indexAt(label.rows(), state.chosen)]?.[2], rename);
  const { input } = name;
  const hints = el("span", { id: "hints", className: "bar" });
  let cycle = null; // the completions that Tab goes through

  function completions() {
    const typed = input.value.trim().toLowerCase();
    const all = new Set([...label.rows().map((row) => row[2]), ...state.overview.vocabulary]);
    return [...all].filter((each) => each.toLowerCase().startsWith(typed) && each !== input.value).slice(0, SUGGESTIONS);
  }

  async function play(text) {
    const found = await read(text).catch(() => null); // half a chord is not an error yet
    const notes = state.names.get(found)?.notes;
    if (input.value === text && notes?.length) playNotes(notes);
  }

  function pick(event, text) {
    event.preventDefault();
    name.type(text);
    input.blur();
  }

  input.oninput = () => {
    const offer = (each) => el("button", { type: "button", tabIndex: -1, onpointerdown: (event) => pick(event, each) }, each);
    hints.replaceChildren(...completions().map(offer));
    play(input.value);
  };
  input.onblur = () => {
    hints.replaceChildren();
    cycle = null;
  };
  input.onkeydown = (event) => {
    if (event.key === "Enter" && !event.isComposing) input.blur();
    else if (event.key === "ArrowDown" || (event.key === "Tab" && hints.children.length && !event.shiftKey)) {
      event.preventDefault();
      cycle ??= completions();
      name.type(cycle.shift() ?? input.value);
      cycle.push(input.value);
      play(input.value);
    } else cycle = null;
  };
  return { name, hints };
}

/** @param {import("./track.js").Devices} devices @returns {import("./track.js").Editor} */
export function intervalEditor({ timeline, player }) {
  const { seconds } = timeline;
  const { overview, scope, track } = state;
  const blank = overview.fill ?? overview.vocabulary[0] ?? "A";
  get("beats", { ...scope, track: track.id }).then(({ beats }) => scope === state.scope && update({ beats }));
  const selected = () => spans.indexAt(label.rows(), state.chosen);
  const current = () => (selected() < 0 || timeline.actsAtPlayhead ? spans.indexAt(label.rows(), Math.min(player.time + 1e-4, seconds - 1e-4)) : selected());

  function snapped(time, reach = 0.15) {
    const beat = state.beats[nearest(state.beats, time)];
    return state.snap && Math.abs(beat - time) <= reach ? beat : time;
  }

  // An interval is remembered by a moment inside it, which outlasts most edits.
  function choose(index, rows = label.rows()) {
    update({ chosen: rows[index] && (rows[index][0] + rows[index][1]) / 2 });
  }

  function set(rows, time, run) {
    if (rows === label.rows()) return say("That would leave an interval under 50 ms long, or there is none here.");
    label.set(rows, run);
    choose(spans.indexAt(rows, time + 1e-3), rows);
  }

  function step(direction, extend) {
    const index = selected() < 0 ? Math.max(current(), 0) : selected() + direction;
    if (!label.rows()[index]) return;
    const edges = [...(state.range ?? label.rows()[current()] ?? []).slice(0, 2), ...label.rows()[index].slice(0, 2)];
    choose(index);
    timeline.holdChoice();
    player.seek(label.rows()[index][0]);
    timeline.select(extend ? [Math.min(...edges), Math.max(...edges)] : null);
  }

  function split(time) {
    if (spans.indexAt(label.rows(), time) >= 0) return set(spans.split(label.rows(), time), time);
    // In a gap, the new interval reaches to the next one or to the end.
    const end = label.rows().find(([start]) => start > time)?.[0] ?? seconds;
    set(spans.insert(label.rows(), time, end, blank), time);
  }

  function merge() {
    const [from, to] = state.range ?? [];
    const first = state.range ? label.rows().findIndex(([, end]) => end > from + spans.SHORTEST) : current();
    const last = state.range ? label.rows().findLastIndex(([start]) => start < to - spans.SHORTEST) : first + 1;
    set(spans.merge(label.rows(), first, last), label.rows()[first]?.[0]);
  }

  function insert() {
    const range = state.range ?? [player.time, Math.min(player.time + NEW_SECONDS, seconds)];
    const [from, to] = range.map((time) => snapped(time));
    set(spans.insert(label.rows(), from, to, blank), (from + to) / 2);
    timeline.holdChoice();
    timeline.select(null);
    edit();
  }

  function remove() {
    const [from, to] = state.range ?? label.rows()[current()] ?? [];
    if (to) set(spans.insert(label.rows(), from, to, overview.fill), from);
  }

  function moveEdge(index, side, time, run) {
    if (index < 0 || Number.isNaN(time)) return;
    const rows = spans.moveEdge(label.rows(), index, side, time, seconds);
    label.set(rows, run);
    choose(index, rows);
    timeline.holdChoice();
  }
  const nudge = (by) => moveEdge(current(), 0, label.rows()[current()]?.[0] + by, "nudge");

  const { name, hints } = nameField();
  const [from, to] = ["start", "end"].map((id, side) => {
    const input = el("input", { id, type: "number", step: "any" });
    const reset = () => {
      input.value = label.rows()[selected()]?.[side].toFixed(3) ?? "";
    };
    input.onchange = () => {
      moveEdge(selected(), side, input.valueAsNumber);
      reset(); // a boundary stops short of its neighbours
    };
    input.onkeydown = ({ key }) => {
      if (key === "Escape") reset();
    };
    return input;
  });

  function edit() {
    if (current() < 0) split(player.time);
    choose(current());
    name.focus();
  }

  const keys = {
    "[": () => step(-1), "]": () => step(1), "{": () => step(-1, true), "}": () => step(1, true),
    ",": () => nudge(-NUDGE), ".": () => nudge(NUDGE),
    e: edit, b: () => split(snapped(player.time)), g: merge, i: insert, Delete: remove,
    n: () => (state.beats.length ? label.set(spans.snap(label.rows(), state.range, state.beats)) : say("This track has no beats yet.")),
  };
  const button = (text, key, title) => tool(text, key, keys[key], title);
  const caption = field("", name.input);

  return {
    keys,
    field: name,
    node: [
      el("div", { className: "bar tools" },
        button("Split", "b", "Split the interval at the playhead"),
        button("Merge", "g", "Merge the interval with the next, or those in the selection"),
        button("Insert", "i", "Insert an interval over the selection, or at the playhead"),
        button("Delete", "Delete", "Delete the interval, or the selection"),
        button("To beats", "n", "Snap the boundaries of the selection or the track to the beats"),
        button("Name", "e", "Type the interval's name")),
      el("div", { className: "bar tools fields" }, caption, field("Start (s)", from), field("End (s)", to), hints),
    ],
    render() {
      const row = label.rows()[selected()];
      caption.firstChild.textContent = row ? `Interval ${selected() + 1} of ${label.rows().length}` : "Click an interval";
      name.input.disabled = !row;
      name.render();
      [from, to].forEach((input, side) => {
        input.disabled = !row;
        if (input !== document.activeElement) input.value = row?.[side].toFixed(3) ?? "";
      });
    },
    sound(rows) {
      if (!overview.tonal) return { clicks: { times: rows.slice(1).map(([start]) => start), kinds: rows.map(() => "boundary") } };
      return { notesAt: (time) => state.names.get(rows[spans.indexAt(rows, time)]?.[2])?.notes ?? [] };
    },
    draw: (pen, x, width, height, rows, verdict) =>
      drawSpans(pen, x, width, height, rows, state.names, { verdict, selected: rows === label.rows() ? selected() : -1 }),
    drawOver(pen, x, _width, height) {
      pen.fillStyle = "#8888";
      if (x(0.5) - x(0) > 6) for (const time of state.beats) pen.fillRect(x(time) - 0.5, 0, 1, 7);
      for (const [start] of label.rows()) pen.fillRect(x(start) - 0.5, 0, 1, height);
    },
    pointer: {
      grab(time, reach) {
        const rows = label.rows();
        const index = rows.findIndex(([start, end]) => start - reach <= time && time < end + reach);
        const [start, end] = rows[index] ?? [];
        const side = [start, end].findIndex((edge) => Math.abs(edge - time) <= Math.min(reach, (end - start) / 4));
        return side < 0 ? null : ((at, pull) => update({ preview: spans.moveEdge(rows, index, side, snapped(at, pull), seconds) }));
      },
      drop: () => label.set(label.rows()),
      click: (time) => choose(spans.indexAt(label.rows(), time)),
      doubleClick: edit,
    },
  };
}

// Edits beats and downbeats as one grid, with the mouse, buttons and keys.
import { el, say, tool } from "./common.js";
import * as grids from "./grid.js";
import * as label from "./label.js";
import { drawBeats } from "./lanes.js";
import { state, update } from "./store.js";

const NUDGE = 0.01; // seconds
const LONGEST_TAP = 2; // seconds between the taps of one run

/**
 * The tasks are the beats' and, if there is one, the downbeats'. Where the two do not fit, the one
 * that is taken alone gives way, or else a model's.
 * @returns {import("./store.js").Form}
 */
export const beatForm = ([beats, downbeats]) => ({
  toRows(labels, origins, taken = []) {
    const [times, firsts] = [labels[beats] ?? [], labels[downbeats] ?? []];
    const yielding = taken.length === 1 ? taken[0] : [downbeats, beats].find((task) => origins[task]?.method);
    if (!yielding || !times.length) return grids.gridOf(times, firsts);
    return (yielding === beats ? grids.fitBeats : grids.fitDownbeats)(times, firsts);
  },
  toLabels(grid, origins) {
    // A track that has downbeats alone does not get them as its beats too.
    const isBarsOnly = !origins[beats].label && origins[downbeats]?.label && grid.every(([, first]) => first);
    return { [beats]: isBarsOnly ? [] : grids.timesOf(grid), ...(downbeats && { [downbeats]: grids.downbeatsOf(grid) }) };
  },
});

/** @param {import("./track.js").Devices} devices @returns {import("./track.js").Editor} */
export function beatEditor({ timeline, player, waveform }) {
  const { seconds } = timeline;
  const { tasks, task } = state.overview;
  const hasBars = tasks.length > 1;
  let taps = { last: NaN, run: null };
  let shownBar;
  const times = () => grids.timesOf(label.rows());
  const selected = () => times().indexOf(state.chosen);
  // The selected beat, or else the one at the playhead.
  const current = () => (selected() < 0 || timeline.actsAtPlayhead ? grids.nearest(times(), player.time) : selected());
  const snapped = (time, reach) => (state.snap && waveform && reach !== 0 ? waveform.snap(time, reach) : time);
  const inRange = (edit) => () => label.set(edit(label.rows(), state.range, seconds));
  const target = () => state.range ?? (current() < 0 ? [0, 0] : [times()[current()], times()[current()]]);

  function choose(index) {
    update({ chosen: times()[index] });
    return state.chosen;
  }

  function step(direction, extend) {
    const now = player.time;
    const index = direction > 0 ? times().findIndex((t) => t > now + 1e-3) : times().findLastIndex((t) => t < now - 1e-3);
    if (index < 0) return;
    const anchor = state.range?.find((edge) => Math.abs(edge - now) > 1e-3) ?? now;
    player.seek(choose(index));
    timeline.holdChoice();
    timeline.select(extend ? [anchor, state.chosen] : null);
  }

  function add(time, isTap) {
    const isRun = isTap && time > taps.last + 0.15 && time - taps.last < LONGEST_TAP;
    const grid = grids.add(label.rows(), Math.max(0, Math.min(time, seconds)), isRun ? taps.last : Infinity);
    taps = { last: grid[grids.nearest(grids.timesOf(grid), time)][0], run: isRun ? taps.run : Symbol("taps") };
    update({ chosen: taps.last });
    label.set(grid, isTap && taps.run);
  }

  function moveSelected(to, run) {
    const index = current();
    if (state.range) return label.set(grids.mapTimes(label.rows(), state.range, to, seconds), run);
    if (index < 0) return;
    const grid = grids.move(label.rows(), index, to(times()[index]), seconds);
    update({ chosen: grid[index][0] });
    label.set(grid, run);
    timeline.holdChoice();
    if (!player.playing) player.seek(state.chosen);
  }

  const length = el("input", { id: "bar", type: "number", min: "1", max: "32", value: "4", ariaLabel: "Beats a bar" });
  function setBars(index, count) {
    if (index < 0) return say("Add some beats first.");
    length.valueAsNumber = Math.max(1, Math.min(Math.round(count) || 4, 32));
    choose(index);
    label.set(grids.setBars(label.rows(), index, length.valueAsNumber, state.range?.[1]));
  }
  const first = () => (state.range ? times().findIndex((time) => time >= state.range[0] - 1e-6) : current());
  const barStart = () => Math.max(label.rows().findLastIndex(([, down], n) => down && n <= first()), Math.min(first(), 0));
  length.onkeydown = ({ key }) => {
    if (key === "Escape") length.valueAsNumber = shownBar ?? 4;
  };
  length.onchange = () => {
    length.blur();
    setBars(barStart(), length.valueAsNumber);
  };

  const keys = {
    "[": () => step(-1), "]": () => step(1), "{": () => step(-1, true), "}": () => step(1, true),
    ",": () => moveSelected((time) => time - NUDGE, "nudge"),
    ".": () => moveSelected((time) => time + NUDGE, "nudge"),
    b: () => add(player.playing ? snapped(player.time) : player.time, player.playing),
    Delete: () => label.set(grids.remove(label.rows(), target())),
    n: () => waveform && moveSelected((time) => waveform.snap(time)),
    "/": inRange(grids.halve), "*": inRange(grids.double), o: inRange(grids.offbeat), f: inRange(grids.fill),
    ...(hasBars && {
      d: () => setBars(first(), length.valueAsNumber),
      D: () => current() >= 0 && label.set(label.rows().with(current(), [times()[current()], !label.rows()[current()][1]])),
      "<": () => setBars(barStart(), length.valueAsNumber - 1),
      ">": () => setBars(barStart(), length.valueAsNumber + 1),
    }),
  };
  const button = (text, key, title) => tool(text, key, keys[key], title);
  const summary = el("span", { id: "grid" });
  const derive = el("input", { id: "derive", type: "checkbox", onchange: () => update({ withTempo: derive.checked }) });
  const at = (time, reach) => {
    const index = grids.nearest(times(), time);
    return Math.abs(times()[index] - time) <= reach ? index : -1;
  };

  return {
    keys,
    node: [
      el("div", { className: "bar tools" },
        button("Add / tap", "b", "Add a beat at the playhead. While it plays, tap along"),
        button("Delete", "Delete", "Delete the beat, or those in the selection"),
        waveform && button("To onset", "n", "Snap the beat, or those in the selection, to the nearest onset"),
        button("Halve", "/", "Halve the tempo of the selection or the track"),
        button("Double", "*", "Double the tempo of the selection or the track"),
        button("Off-beat", "o", "Shift the selection or the track by half a beat"),
        button("Fill evenly", "f", "Space the beats of the selection or the track evenly, and fill the gaps"),
        hasBars && el("span", { className: "joined" },
          button("Bar starts here", "d", "Make this beat a downbeat, and set the bars from here on"), length, "beats")),
      hasBars && el("label", { className: "bar tools option" }, derive, el("span", {}, "Set the tempo and the meter too, on accepting: ", summary)),
    ],
    render() {
      derive.checked = state.withTempo;
      const [tempo, bar] = [grids.tempoOf(label.rows()), grids.barLength(label.rows())];
      summary.textContent = [tempo && `about ${tempo.toFixed(0)} BPM`, bar && `${bar} beats a bar`].filter(Boolean).join(", ") || "none yet";
      if (bar && bar !== shownBar) length.value = String(bar);
      shownBar = bar;
    },
    sound: (grid) => ({ clicks: { times: grids.timesOf(grid), kinds: grid.map(([, down]) => (down ? "downbeat" : "beat")) } }),
    draw(pen, x, width, height, grid, verdict) {
      // A lane is judged on the task of the list: its beats, or its downbeats alone.
      const judged = verdict && task !== tasks[0] ? grid.filter(([, down]) => down) : grid;
      drawBeats(pen, x, width, height, judged, { verdict, selected: grid === label.rows() ? selected() : -1 });
    },
    drawOver: (pen, x, width, height) => drawBeats(pen, x, width, height, label.rows(), { faint: true, selected: selected() }),
    pointer: {
      grab(time, reach) {
        const [index, grid] = [at(time, reach), label.rows()];
        // Where the beats stand shoulder to shoulder, a drag selects.
        if (index < 0 || 60 / grids.tempoOf(grid) < 3 * reach) return null;
        return (to, pull) => {
          const moved = grids.move(grid, index, snapped(to, pull), seconds);
          update({ chosen: moved[index][0], preview: moved });
        };
      },
      drop: () => label.set(label.rows()),
      click: (time, reach) => choose(at(time, 1.5 * reach)),
      doubleClick: (time, reach) => at(time, reach) < 0 && add(snapped(time, 1.5 * reach)),
    },
  };
}

// Edits of a sorted list of [start, end, name]. Each returns a new list, or the same if it cannot be done.
import { nearest } from "./grid.js";

export const SHORTEST = 0.05; // seconds

const rounded = (time) => Math.round(time * 1000) / 1000;

export const indexAt = (spans, time) => spans.findIndex(([start, end]) => start <= time && time < end);

export function split(spans, time) {
  const index = indexAt(spans, time);
  const [start, end, name] = spans[index] ?? [];
  if (!(time - start >= SHORTEST && end - time >= SHORTEST)) return spans;
  return spans.toSpliced(index, 1, [start, rounded(time), name], [rounded(time), end, name]);
}

// The name is that of the longest.
export function merge(spans, first, last) {
  const parts = spans.slice(first, last + 1);
  if (first < 0 || parts.length < 2) return spans;
  const [longest] = parts.toSorted((a, b) => b[1] - b[0] - (a[1] - a[0]));
  return spans.toSpliced(first, parts.length, [parts[0][0], parts.at(-1)[1], longest[2]]);
}

// Puts an interval over whatever was there. Without a name it leaves a gap.
// An edge that is very near an old boundary goes there, so that no sliver is left.
export function insert(spans, from, to, name) {
  const edges = spans.flatMap((span) => span.slice(0, 2));
  const joined = (time) => edges.find((edge) => Math.abs(edge - time) < SHORTEST) ?? rounded(time);
  [from, to] = [joined(from), joined(to)];
  if (to - from < SHORTEST) return spans;
  const before = spans.filter(([start]) => start < from).map(([a, b, text]) => [a, Math.min(b, from), text]);
  const after = spans.filter(([, end]) => end > to).map(([a, b, text]) => [Math.max(a, to), b, text]);
  return [...before, ...(name ? [[from, to, name]] : []), ...after];
}

// Moves an interval's start (side 0) or end (side 1). A boundary that two share moves for both.
export function moveEdge(spans, index, side, time, seconds) {
  const [own, beside] = [spans[index], spans[index + (side ? 1 : -1)]];
  const isShared = beside?.[1 - side] === own[side];
  const inner = own[1 - side] + (side ? SHORTEST : -SHORTEST);
  const outer = isShared ? beside[side] + (side ? -SHORTEST : SHORTEST) : (beside?.[1 - side] ?? side * seconds);
  const [low, high] = side ? [inner, outer] : [outer, inner];
  if (low > high) return spans;
  const edge = Math.max(low, Math.min(rounded(time), high));
  const moved = spans.with(index, own.with(side, edge));
  return isShared ? moved.with(index + (side ? 1 : -1), beside.with(1 - side, edge)) : moved;
}

// Moves each boundary in a range to the nearest beat. An interval that is left no time goes.
export function snap(spans, range, beats) {
  const ends = [spans[0]?.[0], spans.at(-1)?.[1]];
  const onBeat = (time) => {
    const isFixed = ends.includes(time) || time < (range?.[0] ?? 0) || time > (range?.[1] ?? Infinity);
    const isOutside = time < beats[0] - 0.5 || time > beats.at(-1) + 0.5;
    const beat = beats[nearest(beats, time)];
    return isFixed || isOutside || !(beat - ends[0] >= SHORTEST && ends[1] - beat >= SHORTEST) ? time : beat;
  };
  return spans.map(([start, end, name]) => [onBeat(start), onBeat(end), name]).filter(([a, b]) => b > a);
}

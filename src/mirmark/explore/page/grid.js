// Edits of a beat grid: a sorted list of [seconds, is a downbeat]. Each returns a new grid.
// A `range` is [from, to] in seconds, or null for the whole track.

const SAME_BEAT = 0.07; // seconds, as in the F-measure
const CLOSEST = 0.05; // seconds between two beats
const FIT = 0.75; // of a beat: the furthest that a time is moved to fit a grid
const LONGEST_BAR = 7; // beats; doubling splits a bar that would be longer

const rounded = (time) => Math.round(time * 1000) / 1000;
const within = (range, time) => !range || (range[0] - 1e-6 <= time && time <= range[1] + 1e-6);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const gaps = (grid) => grid.slice(1).map(([time], n) => time - grid[n][0]);

// Returns the index of the value that is nearest to `time`, or -1 if there is none.
export function nearest(times, time) {
  let [low, high] = [0, times.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] + times[middle + 1] < 2 * time) low = middle + 1;
    else high = middle;
  }
  return high;
}

export const timesOf = (grid) => grid.map(([time]) => time);
export const downbeatsOf = (grid) => timesOf(grid.filter(([, first]) => first));

// Loses no time of either list: a downbeat that lies on no beat becomes one.
export function gridOf(beats, downbeats) {
  const grid = beats.map((time) => [time, false]);
  for (const time of downbeats) {
    const index = nearest(beats, time);
    if (Math.abs(beats[index] - time) <= SAME_BEAT) grid[index][1] = true;
    else grid.push([time, true]);
  }
  return grid.sort((a, b) => a[0] - b[0]);
}

// Returns the indices of the beats that are nearest to some times. One far from all has none.
function beatsAt(beats, times) {
  const reach = beats.length > 1 ? FIT * median(gaps(gridOf(beats, []))) : SAME_BEAT;
  const pairs = times.map((time) => [nearest(beats, time), time]);
  return new Set(pairs.filter(([index, time]) => Math.abs(beats[index] - time) <= reach).map(([index]) => index));
}

// Keeps the beats as they are, and starts a bar at the one that is nearest to each downbeat.
export function fitDownbeats(beats, downbeats) {
  const firsts = beatsAt(beats, downbeats);
  return beats.map((time, index) => [time, firsts.has(index)]);
}

// Keeps the downbeats as they are. Each takes the place of the beat that is nearest to it.
export function fitBeats(beats, downbeats) {
  const replaced = beatsAt(beats, downbeats);
  const others = beats.filter((_, index) => !replaced.has(index));
  return [...gridOf(others, []), ...gridOf([], downbeats)].sort((a, b) => a[0] - b[0]);
}

// Returns each beat's place in its bar, from 1, or 0 before the first downbeat.
export function places(grid) {
  let place = 0;
  return grid.map(([, first]) => (place = first ? 1 : place && place + 1));
}

// Returns the commonest number of beats in a whole bar, or undefined if there is no such bar.
export function barLength(grid) {
  const firsts = grid.flatMap(([, first], index) => (first ? [index] : []));
  const bars = Map.groupBy(firsts.slice(1).map((index, n) => index - firsts[n]), (length) => length);
  return [...bars].sort((a, b) => b[1].length - a[1].length)[0]?.[0];
}

export const tempoOf = (grid) => (grid.length > 1 ? 60 / median(gaps(grid)) : undefined);

// Applies `change` to the beats in a range, and keeps the others that are not in the way.
function inRange(grid, range, change) {
  const inside = change(grid.filter(([time]) => within(range, time)));
  const times = timesOf(inside);
  const isClear = (time) => !(Math.abs(times[nearest(times, time)] - time) < CLOSEST);
  const outside = grid.filter(([time]) => !within(range, time) && isClear(time));
  return [...outside, ...inside].sort((a, b) => a[0] - b[0]);
}

export const remove = (grid, range) => grid.filter(([time]) => !within(range, time));

// Adds a beat in place of any that is next to it, and of those since the tap before it.
export function add(grid, time, since = Infinity) {
  const reach = since < Infinity ? 0.4 * (time - since) : 2 * CLOSEST;
  const isGone = ([old]) => Math.abs(old - time) < reach || (since + CLOSEST < old && old < time);
  const first = grid.some((beat) => Math.abs(beat[0] - time) < reach && beat[1]);
  return [...grid.filter((beat) => !isGone(beat)), [rounded(time), first]].sort((a, b) => a[0] - b[0]);
}

// A beat stays between its neighbours.
export function move(grid, index, time, seconds) {
  const earliest = index ? grid[index - 1][0] + CLOSEST : 0;
  const latest = grid[index + 1] ? grid[index + 1][0] - CLOSEST : seconds;
  return grid.with(index, [rounded(Math.max(earliest, Math.min(time, latest))), grid[index][1]]);
}

export function mapTimes(grid, range, to, seconds) {
  const moved = (beats) => beats.map(([time, first]) => [rounded(to(time)), first])
    .filter(([time], n, all) => time >= 0 && time <= seconds && !(time - all[n - 1]?.[0] < CLOSEST));
  return inRange(grid, range, moved);
}

// A tracker at half the tempo counts two bars as one, so a bar that gets too long is split.
export const double = (grid, range) => inRange(grid, range, (beats) => {
  const doubled = beats.flatMap(([time, first], n) =>
    [[time, first], ...(beats[n + 1] ? [[rounded((time + beats[n + 1][0]) / 2), false]] : [])]);
  const [length, counted] = [barLength(doubled), places(doubled)];
  if (!(length > LONGEST_BAR || length === 6)) return doubled;
  const pickup = counted.indexOf(1);
  const isFirst = (n) => (counted[n] ? counted[n] - 1 : n - pickup) % (length / 2) === 0;
  return doubled.map(([time], n) => [time, isFirst(n)]);
});

// Keeps every other beat, counted from the first downbeat. Bars that get too short are joined.
export const halve = (grid, range) => inRange(grid, range, (beats) => {
  const anchor = Math.max(beats.findIndex(([, first]) => first), 0);
  const halved = beats.filter((_, n) => (n - anchor) % 2 === 0);
  let bar = 0;
  return barLength(halved) === 2 ? halved.map(([time, first]) => [time, first && bar++ % 2 === 0]) : halved;
});

export const offbeat = (grid, range, seconds) => inRange(grid, range, (beats) => {
  const steps = gaps(beats);
  const moved = beats.map(([time, first], n) => [rounded(time + (steps[n] ?? steps[n - 1] ?? 0) / 2), first]);
  return moved.filter(([time]) => time <= seconds);
});

// Spaces the beats of a range evenly, fills its gaps, and goes on to the edges of a selection.
export function fill(grid, range) {
  const usual = median(gaps(grid));
  const before = range && grid.findLast(([time]) => time < range[0]);
  const after = range && grid.find(([time]) => time > range[1]);
  const isGap = range && grid.filter(([time]) => within(range, time)).length < 2;
  const span = isGap ? [before?.[0] ?? range[0], after?.[0] ?? range[1]] : range;
  return inRange(grid, span, (beats) => {
    if (!beats.length || !usual) return beats;
    const period = isGap ? usual : median(gaps(beats));
    const [first, last] = [beats[0][0], beats.at(-1)[0]];
    const count = Math.max(gaps(beats).reduce((sum, gap) => sum + Math.round(gap / period), 0), 0);
    const step = count ? (last - first) / count : period;
    const from = span ? -Math.floor((first - span[0]) / step + 1e-6) : 0;
    const to = count + (span ? Math.floor((span[1] - last) / step + 1e-6) : 0);
    const times = Array.from({ length: to - from + 1 }, (_, n) => rounded(first + (from + n) * step));
    const anchor = downbeatsOf(beats)[0] ?? downbeatsOf(grid).findLast((time) => time < first);
    const length = barLength(grid);
    const isFirst = (time) => Math.round((time - anchor) / step) % length === 0;
    return times.map((time) => [time, isFirst(time)]);
  });
}

// Starts a bar at one beat, with bars of `length` beats from there to the time `until`.
export function setBars(grid, index, length, until = Infinity) {
  const isOpening = grid.slice(0, index).filter(([, first]) => first).length < 2 && index < 2 * length;
  return grid.map(([time, first], n) => {
    const isSet = (n >= index || isOpening) && time <= until + 1e-6;
    return [time, isSet ? (n - index) % length === 0 : first];
  });
}

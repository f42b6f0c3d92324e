// Draws labels on a lane: beats, intervals, and where an estimate hits or misses.
import { places, tempoOf } from "./grid.js";
import { ink } from "./timeline.js";

// The classes are those of the report: h0 to h11, and pale.
function fill(classes = "") {
  const hue = classes.match(/h(\d+)/);
  return hue ? `hsl(${30 * Number(hue[1])} 62% ${classes.includes("pale") ? 87 : 73}%)` : "#d5d9e0";
}

// `verdict` says which times are `extra` and which of the label's were `missed`. Without one, the
// beats are the edited label's, and have their places in the bar.
export function drawBeats(pen, x, width, height, grid, { verdict = null, selected = -1, faint = false } = {}) {
  const counted = places(grid);
  const room = x(60 / (tempoOf(grid) ?? 60)) - x(0); // pixels between two beats
  const extra = new Set(verdict?.extra);
  const [plain, hit, miss, accent] = ["--ink", "--good", "--miss", "--accent"].map(ink);
  pen.globalAlpha = faint ? 0.45 : 1;
  grid.forEach(([time, first], index) => {
    const left = x(time);
    if (left < -20 || left > width + 2) return;
    if (faint && room < 5 && !first) return;
    const thick = index === selected ? 4 : first && room > 3 ? 2.5 : 1;
    const margin = faint ? 0 : first ? 3 : 12;
    pen.fillStyle = index === selected ? accent : verdict?.extra ? (extra.has(time) ? miss : hit) : plain;
    pen.fillRect(left - thick / 2, margin, thick, height - 2 * margin);
    if (!faint && counted[index] && room > 16) pen.fillText(counted[index], left + 4, height / 2);
  });
  pen.globalAlpha = 1;
  drawMissed(pen, x, height, verdict);
}

// Returns as much of a name as fits.
export function fitted(pen, name, room) {
  const fits = (text) => pen.measureText(text).width < room;
  if (fits(name)) return name;
  const letters = [...name];
  let count = 0;
  while (count < letters.length && fits(`${letters.slice(0, count + 1).join("")}…`)) count++;
  return count ? `${letters.slice(0, count).join("")}…` : "";
}

// Shades the start of a lane, where hits and misses do not count.
export function drawUnscored(pen, x, height, seconds) {
  if (!seconds || x(seconds) <= 0) return;
  pen.fillStyle = "#8d99ad47";
  pen.fillRect(0, 0, x(seconds), height);
  pen.fillStyle = ink("--ink");
  pen.fillText(fitted(pen, "not scored", x(seconds) - 8), 4, 7);
}

export function drawSpans(pen, x, width, height, spans, names, { verdict = null, selected = -1 } = {}) {
  const bottom = height - (verdict ? 8 : 4);
  spans.forEach(([start, end, name], index) => {
    if (x(end) < 0 || x(start) > width) return;
    const left = Math.max(x(start), -2);
    const room = Math.min(x(end), width + 2) - left;
    pen.fillStyle = fill(names.get(name)?.colour);
    pen.fillRect(left, 4, Math.max(room - (room > 4 ? 1 : 0), 0.5), bottom - 4);
    pen.fillStyle = "#1b2230";
    const text = room > 12 && fitted(pen, name, room - 5);
    if (text) pen.fillText(text, left + 3, (bottom + 4) / 2);
    if (index === selected) {
      Object.assign(pen, { strokeStyle: ink("--ink"), lineWidth: 2 });
      pen.strokeRect(left + 1, 3, room - 2, height - 6);
    }
  });
  const bar = (colour, [start, end], least = 1) => {
    pen.fillStyle = colour;
    pen.fillRect(x(start) - least / 2, height - 6, x(end) - x(start) + least, 4);
  };
  const [hit, miss] = ["--good", "--miss"].map(ink);
  if (verdict?.wrong && spans.length) bar(hit, [spans[0][0], spans.at(-1)[1]]);
  for (const span of verdict?.wrong ?? []) bar(miss, span);
  if (verdict?.extra) for (const [start] of spans) bar(verdict.extra.includes(start) ? miss : hit, [start, start], 7);
  drawMissed(pen, x, height, verdict);
}

// A small triangle stands where the label has a time that the estimate lacks.
function drawMissed(pen, x, height, verdict) {
  pen.beginPath();
  for (const time of verdict?.missed ?? []) {
    pen.moveTo(x(time), height - 8);
    pen.lineTo(x(time) + 4, height - 1);
    pen.lineTo(x(time) - 4, height - 1);
  }
  pen.fillStyle = ink("--miss");
  pen.fill();
}

// Canvases that share one time axis, with a playhead and a selection over them.
import { clock, el } from "./common.js";
import { state, update } from "./store.js";

/**
 * What an editor does with the mouse. `reach` is how near, in seconds, counts as on a thing.
 * @typedef {{
 *   grab?: (time: number, reach: number) => ((time: number, pull: number) => void) | null,
 *   drop?: () => unknown,
 *   click?: (time: number, reach: number) => number | void,
 *   doubleClick?: (time: number, reach: number) => unknown,
 * }} Pointer
 */

const SHORTEST_VIEW = 0.25; // seconds
const GRIP = 6; // pixels on each side of a beat or a boundary
const HELD_MILLISECONDS = 3000;
const STEPS = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800];
const FONT = "12px system-ui, sans-serif";

export const ink = (name) => getComputedStyle(document.body).getPropertyValue(name);

export class Timeline {
  start = 0;
  #painters = new Map();
  #stale = new Set();
  #heldUntil = 0;

  /** @param {number} seconds @param {import("./player.js").Player} player @param {number} end */
  constructor(seconds, player, end) {
    this.seconds = seconds;
    this.player = player;
    this.end = end;
    this.playhead = el("div", { className: "playhead" });
    this.selection = el("div", { className: "selection", hidden: true });
    this.resizes = new ResizeObserver(() => this.paint());
  }

  close() {
    this.resizes.disconnect();
    this.#painters.clear();
    cancelAnimationFrame(this.frame);
  }

  get span() {
    return this.end - this.start;
  }

  // While the track plays, keys act at the playhead, unless something was chosen just now.
  get actsAtPlayhead() {
    return this.player.playing && performance.now() > this.#heldUntil;
  }

  holdChoice() {
    this.#heldUntil = this.player.playing ? performance.now() + HELD_MILLISECONDS : 0;
  }

  show(start, span) {
    span = Math.min(Math.max(span, SHORTEST_VIEW), this.seconds);
    this.start = Math.max(0, Math.min(start, this.seconds - span));
    this.end = this.start + span;
    this.paint();
  }

  zoom(factor, around = this.player.time) {
    const share = Math.max(0, Math.min((around - this.start) / this.span, 1));
    const span = Math.max(this.span / factor, SHORTEST_VIEW);
    this.show(around - share * span, span);
  }

  select(range) {
    const [from, to] = (range ?? []).map((time) => Math.max(0, Math.min(time, this.seconds))).sort((a, b) => a - b);
    update(to - from > 0.02 ? { range: [from, to] } : { range: null, looping: false });
  }

  // Moves the playhead, for as long as the player plays. The view follows it, but not during a drag.
  follow(ontime) {
    cancelAnimationFrame(this.frame);
    const { time, playing } = this.player;
    const isAway = time < this.start || time > this.end;
    if (isAway && !this.dragging) this.show(time - this.span / 20, this.span);
    this.#placeOverlays();
    ontime(time);
    if (playing) this.frame = requestAnimationFrame(() => this.follow(ontime));
  }

  /** @param {Iterable<Element>} canvases are redrawn once, before the next frame */
  paint(canvases = this.#painters.keys()) {
    if (!this.#stale.size) requestAnimationFrame(() => this.#redraw());
    for (const canvas of canvases) this.#stale.add(canvas);
    this.#placeOverlays();
  }

  ruler() {
    return this.canvas("ruler", (pen, x, width, height) => {
      const step = STEPS.find((each) => (each / this.span) * width >= 70) ?? 3600;
      pen.fillStyle = ink("--soft");
      for (let n = Math.ceil(this.start / step); n * step < this.end; n++) {
        pen.fillRect(Math.round(x(n * step)), height - 14, 1, 14);
        pen.fillText(clock(n * step, step < 0.1 ? 2 : step < 1 ? 1 : 0), x(n * step) + 4, height / 2);
      }
    });
  }

  // `picture` gets its image, start and end when they have arrived.
  picture(picture) {
    return this.canvas("picture", (pen, x, width, height) => {
      if (!picture.image || !width) return;
      // Frames are blended along time, and rows stay sharp.
      const strip = new OffscreenCanvas(pen.canvas.width, picture.image.height);
      const blender = strip.getContext("2d");
      const [left, right] = [picture.start, picture.end].map((time) => (x(time) / width) * strip.width);
      blender.imageSmoothingQuality = "high";
      blender.drawImage(picture.image, left, 0, right - left, strip.height);
      pen.imageSmoothingEnabled = false;
      pen.drawImage(strip, 0, 0, width, height);
    });
  }

  /**
   * A click moves the playhead and a drag selects, unless an `editor` has something to grab there.
   * @param {string} className
   * @param {import("./track.js").Painter} painter
   * @param {Pointer} editor
   */
  canvas(className, painter, editor = {}) {
    const canvas = el("canvas", { className });
    const reach = () => (GRIP / canvas.clientWidth) * this.span;
    let drag = null;
    canvas.onpointerdown = (event) => {
      if (event.button) return;
      const time = this.#timeAt(event);
      drag = { time, x: event.clientX, move: editor.grab?.(time, reach()) };
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      const time = this.#timeAt(event);
      canvas.style.cursor = (drag ? drag.move : editor.grab?.(time, reach())) ? "col-resize" : "";
      this.dragging ||= drag && Math.abs(event.clientX - drag.x) >= 3;
      if (!drag || !this.dragging) return;
      if (drag.move) drag.move(time, event.altKey ? 0 : 1.5 * reach());
      else this.select([drag.time, time]);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      if (drag?.move && this.dragging) editor.drop();
      else if (drag && !this.dragging && event.type === "pointerup") {
        if (event.shiftKey) this.select([this.player.time, drag.time]);
        else {
          if (!(this.player.loop && state.range[0] <= drag.time && drag.time <= state.range[1])) this.select(null);
          this.player.seek(editor.click?.(drag.time, reach()) ?? drag.time);
        }
      }
      if (editor.click) this.holdChoice();
      drag = this.dragging = null;
    };
    canvas.ondblclick = (event) => editor.doubleClick?.(this.#timeAt(event), reach());
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const sideways = event.shiftKey ? event.deltaX || event.deltaY : event.deltaX;
      if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) {
        this.show(this.start + (sideways / canvas.clientWidth) * this.span, this.span);
      } else this.zoom(Math.exp(-event.deltaY / 300), this.#timeAt(event));
    }, { passive: false });
    this.#painters.set(canvas, painter);
    this.resizes.observe(canvas);
    return canvas;
  }

  #redraw() {
    for (const canvas of this.#stale) {
      const { clientWidth: width, clientHeight: height } = canvas;
      canvas.width = width * devicePixelRatio;
      canvas.height = height * devicePixelRatio;
      const pen = canvas.getContext("2d");
      pen.scale(devicePixelRatio, devicePixelRatio);
      Object.assign(pen, { font: FONT, textBaseline: "middle" });
      this.#painters.get(canvas)?.(pen, (time) => ((time - this.start) / this.span) * width, width, height);
    }
    this.#stale.clear();
  }

  #timeAt(event) {
    const { left, width } = event.currentTarget.getBoundingClientRect();
    return this.start + ((event.clientX - left) / width) * this.span;
  }

  #placeOverlays() {
    const share = (time) => (time - this.start) / this.span;
    const at = share(this.player.time);
    this.playhead.hidden = at < 0 || at > 1;
    this.playhead.style.setProperty("--at", String(at));
    const [from, to] = (state.range ?? []).map((time) => Math.max(0, Math.min(share(time), 1)));
    this.selection.hidden = !(to > from);
    this.selection.style.setProperty("--at", String(from));
    this.selection.style.setProperty("--share", String(to - from));
  }
}

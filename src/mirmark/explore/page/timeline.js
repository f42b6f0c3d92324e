// Canvases that share one time axis: a ruler, a picture and the lanes.
import { clock, el } from "./common.js";

const SHORTEST_VIEW = 1; // seconds
const GRIP = 5; // pixels on each side of a boundary
const STEPS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800];
const FONT = "12px system-ui, sans-serif";

const ink = (name) => getComputedStyle(document.body).getPropertyValue(name);

// The classes are those of the report: h0 to h11, and pale.
function fill(classes = "") {
  const hue = classes.match(/h(\d+)/);
  return hue ? `hsl(${30 * hue[1]} 62% ${classes.includes("pale") ? 87 : 73}%)` : "#d5d9e0";
}

export class Timeline {
  #painters = new Map();

  constructor(seconds, player, range = [0, seconds]) {
    Object.assign(this, { seconds, player });
    [this.start, this.end] = range;
    this.playhead = el("div", { className: "playhead" });
    this.resizes = new ResizeObserver(() => this.paint());
  }

  close() {
    this.resizes.disconnect();
    cancelAnimationFrame(this.frame);
  }

  get span() {
    return this.end - this.start;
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

  reveal(time) {
    if (time < this.start || time > this.end) this.show(time - this.span / 20, this.span);
  }

  // Moves the playhead, for as long as the player plays.
  follow(ontime) {
    cancelAnimationFrame(this.frame);
    const { time, playing, loading } = this.player;
    if (playing && !loading && time >= this.seconds) return this.player.pause();
    this.reveal(time);
    this.#placePlayhead();
    ontime(time);
    if (playing) this.frame = requestAnimationFrame(() => this.follow(ontime));
  }

  paint() {
    for (const [canvas, painter] of this.#painters) {
      const { clientWidth: width, clientHeight: height } = canvas;
      canvas.width = width * devicePixelRatio;
      canvas.height = height * devicePixelRatio;
      const pen = canvas.getContext("2d");
      pen.scale(devicePixelRatio, devicePixelRatio);
      Object.assign(pen, { font: FONT, textBaseline: "middle" });
      painter(pen, (time) => ((time - this.start) / this.span) * width, width, height);
    }
    this.#placePlayhead();
  }

  ruler() {
    return this.#canvas("ruler", (pen, x, width, height) => {
      const step = STEPS.find((each) => (each / this.span) * width >= 70) ?? 3600;
      pen.fillStyle = ink("--soft");
      for (let n = Math.ceil(this.start / step); n * step < this.end; n++) {
        pen.fillRect(Math.round(x(n * step)), height - 14, 1, 14);
        pen.fillText(clock(n * step, step < 1 ? 1 : 0), x(n * step) + 4, height / 2);
      }
    });
  }

  // `picture` gets its image, start and end when they have arrived.
  picture(picture) {
    return this.#canvas("picture", (pen, x, width, height) => {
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

  // `lane` has spans or ticks, or else its text stands for the whole track.
  lane(lane, colours) {
    return this.#canvas("lane", (pen, x, width, height) => {
      pen.fillStyle = ink(lane.name ? "--accent" : "--ink");
      for (const time of lane.ticks ?? []) pen.fillRect(x(time) - 0.75, 8, 1.5, height - 16);
      if (!lane.spans && !lane.ticks?.length) pen.fillText(lane.text, 8, height / 2);
      lane.spans?.forEach(([start, end, name], index) => {
        if (end < this.start || start > this.end) return;
        const left = Math.max(x(start), -2);
        const room = Math.min(x(end), width + 2) - left;
        pen.fillStyle = fill(colours.get(name));
        pen.fillRect(left, 4, Math.max(room - (room > 4 ? 1 : 0), 0.5), height - 8);
        pen.fillStyle = "#1b2230";
        const text = [name, name.replace(/[:,].*/, "…")].find((each) => pen.measureText(each).width < room - 5);
        if (text) pen.fillText(text, left + 3, height / 2);
        if (index === lane.selected) {
          Object.assign(pen, { strokeStyle: ink("--ink"), lineWidth: 2 });
          pen.strokeRect(left + 1, 3, room - 2, height - 6);
        }
      });
    });
  }

  // Lets a click choose one of the lane's intervals, and a drag move a boundary.
  editable(canvas, lane, onselect, onmove) {
    const { spans } = lane;
    const gripAt = (event) => {
      const time = this.#timeAt(event);
      const reach = (GRIP / canvas.clientWidth) * this.span;
      const index = spans.findIndex(([start, end]) => start - reach <= time && time < end + reach);
      const [start, end] = spans[index] ?? [];
      const side = [start, end].findIndex((edge) => Math.abs(edge - time) <= Math.min(reach, (end - start) / 4));
      return side < 0 ? null : { index, side };
    };
    let drag = null;
    canvas.onpointerdown = (event) => {
      const grip = gripAt(event);
      drag = grip && { ...grip, from: event.clientX };
      if (drag) canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      canvas.style.cursor = drag || gripAt(event) ? "col-resize" : "";
      if (!drag || (!drag.row && Math.abs(event.clientX - drag.from) < 3)) return;
      const { index, side } = drag;
      const time = Number(this.#timeAt(event).toFixed(3));
      const beside = index + (side ? 1 : -1);
      drag.row = spans[index].with(side, time);
      lane.spans = spans.with(index, drag.row);
      if (spans[beside]?.[1 - side] === spans[index][side]) lane.spans[beside] = spans[beside].with(1 - side, time);
      this.paint();
    };
    canvas.onclick = null;
    canvas.onpointerup = (event) => {
      const time = this.#timeAt(event);
      if (drag?.row) onmove(drag.index, drag.row);
      else {
        onselect(spans.findIndex(([start, end]) => start <= time && time < end));
        this.player.seek(time);
      }
      drag = null;
    };
  }

  #timeAt(event) {
    const { left, width } = event.currentTarget.getBoundingClientRect();
    return this.start + ((event.clientX - left) / width) * this.span;
  }

  #placePlayhead() {
    const share = (this.player.time - this.start) / this.span;
    this.playhead.hidden = share < 0 || share > 1;
    this.playhead.style.setProperty("--at", share);
  }

  #canvas(className, painter) {
    const canvas = el("canvas", { className });
    canvas.onclick = (event) => this.player.seek(this.#timeAt(event));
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
}

// Renders the music and a label's clicks or tones, a block at a time and at any speed.
import { nearest } from "./grid.js";

export const SAMPLE_RATE = 22050;
export const BLOCK = 512; // samples, which is half a window of the time stretch

const SEARCH = 256; // samples by which a window may move to fit the one before it
const FADE = Float32Array.from({ length: BLOCK }, (_, n) => 0.5 - 0.5 * Math.cos((Math.PI * n) / BLOCK));
const CLICKS = { beat: [1800, 0.01], downbeat: [900, 0.025], boundary: [2600, 0.1] }; // hertz, and seconds of decay
const C4 = 261.63;
const TONE = 0.05;

export class Mixer {
  // What is heard. The page may change these between any two blocks.
  music = null; // samples
  overlay = null; // samples, for a label whose sound the server makes
  clicks = { times: [], kinds: [] };
  /** @type {(time: number) => number[]} */
  notesAt = () => []; // pitch classes, with the bass first

  #next = null; // where the last window of the music would go on
  #ringing = [];
  #levels = new Float32Array(24);
  #clock = 0;

  // Returns the block that starts at `position`, in samples of the track.
  block(position, speed, length = BLOCK) {
    const out = new Float32Array(length);
    const start = this.#windowStart(position, speed);
    const old = this.#next ?? start;
    for (const samples of [this.music, this.overlay].filter(Boolean)) {
      for (let n = 0; n < length; n++) {
        out[n] += FADE[n] * (samples[start + n] ?? 0) + (1 - FADE[n]) * (samples[old + n] ?? 0);
      }
    }
    this.#next = start + length;
    this.#addClicks(out, position, speed);
    this.#addTones(out, position / SAMPLE_RATE);
    return out;
  }

  jump() {
    this.#next = null;
  }

  // WSOLA (Verhelst and Roelands 1993): of the windows near the position, take the one that is most
  // like the way the last would have gone on. That keeps the pitch, and onsets stay sharp.
  #windowStart(position, speed) {
    const [ideal, y, next] = [Math.round(position), this.music, this.#next];
    if (speed === 1 || !y || next === null || next + BLOCK >= y.length) return ideal;
    let [best, most] = [ideal, -Infinity];
    for (let start = Math.max(ideal - SEARCH, 0); start <= Math.min(ideal + SEARCH, y.length - BLOCK); start++) {
      let [product, energy] = [0, 1e-9];
      for (let n = 0; n < BLOCK; n += 4) {
        product += y[start + n] * y[next + n];
        energy += y[start + n] ** 2;
      }
      if (product / Math.sqrt(energy) > most) [best, most] = [start, product / Math.sqrt(energy)];
    }
    return best;
  }

  #addClicks(out, position, speed) {
    const { times, kinds } = this.clicks;
    for (let index = Math.max(nearest(times, position / SAMPLE_RATE), 0); index < times.length; index++) {
      const wait = (times[index] * SAMPLE_RATE - position) / speed;
      if (wait >= out.length - 0.5) break;
      if (wait >= -0.5) this.#ringing.push({ age: -Math.round(wait), shape: CLICKS[kinds[index]] });
    }
    for (const click of this.#ringing) {
      const [hertz, decay] = click.shape;
      for (let n = Math.max(-click.age, 0); n < out.length; n++) {
        const time = (click.age + n) / SAMPLE_RATE;
        out[n] += 0.5 * Math.sin(2 * Math.PI * hertz * time) * Math.exp(-time / decay);
      }
      click.age += out.length;
    }
    this.#ringing = this.#ringing.filter(({ age, shape }) => age < 6 * shape[1] * SAMPLE_RATE);
  }

  // Twelve notes from C3 for the bass, and twelve from C4 for the chord.
  #addTones(out, time) {
    const [bass, ...chord] = this.notesAt(time);
    this.#levels.forEach((level, note) => {
      const wanted = note === bass || chord.includes(note - 12) ? TONE : 0;
      if (!wanted && level < 1e-4) return;
      const step = (2 * Math.PI * C4 * 2 ** (note / 12 - 1)) / SAMPLE_RATE;
      for (let n = 0; n < out.length; n++) {
        level += (wanted - level) / 150;
        const phase = step * (this.#clock + n);
        out[n] += level * (Math.sin(phase) + 0.4 * Math.sin(2 * phase));
      }
      this.#levels[note] = level;
    });
    this.#clock += out.length;
  }
}

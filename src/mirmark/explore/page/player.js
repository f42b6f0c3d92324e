// Plays the music and one lane's clicks or tones on one clock.
import { request } from "./common.js";

const SAMPLE_RATE = 22050;
const MOST_KEPT = 6; // sounds
let context;

export class Player {
  playing = false;
  loading = false;
  onchange = () => {};
  #addresses = [];
  #buffers = new Map();
  #sources = [];
  #offset = 0;
  #started = null; // on the context's clock
  #turn = 0;

  constructor(seconds) {
    this.seconds = seconds;
  }

  get time() {
    const passed = this.#started === null ? 0 : context.currentTime - this.#started;
    return Math.min(this.#offset + passed, this.seconds);
  }

  choose(addresses) {
    if (addresses.join() === this.#addresses.join()) return;
    this.#addresses = addresses;
    if (this.playing) this.play();
  }

  // What was playing goes on until the new sounds have arrived.
  async play() {
    const turn = ++this.#turn;
    context ??= new AudioContext({ sampleRate: SAMPLE_RATE });
    this.playing = this.loading = true;
    this.onchange();
    try {
      const buffers = await Promise.all(this.#addresses.map((address) => this.#load(address)));
      await context.resume();
      if (turn !== this.#turn) return;
      this.#silence();
      if (this.#offset >= this.seconds) this.#offset = 0;
      this.#started = context.currentTime;
      this.#sources = buffers.map((buffer) => {
        const source = new AudioBufferSourceNode(context, { buffer });
        source.connect(context.destination);
        source.start(this.#started, this.#offset);
        return source;
      });
      this.loading = false;
      this.onchange();
    } catch (error) {
      if (turn === this.#turn) this.pause();
      throw error;
    }
  }

  pause() {
    this.#turn++;
    this.#silence();
    this.playing = this.loading = false;
    this.onchange();
  }

  seek(time) {
    this.#silence();
    this.#offset = Math.max(0, Math.min(time, this.seconds));
    if (!this.playing) this.onchange();
    else if (this.#offset < this.seconds) this.play();
    else this.pause();
  }

  #silence() {
    this.#offset = this.time;
    this.#started = null;
    for (const source of this.#sources.splice(0)) source.stop();
  }

  #load(address) {
    const buffer = this.#buffers.get(address) ?? request(address)
      .then((response) => response.arrayBuffer())
      .then((bytes) => context.decodeAudioData(bytes));
    buffer.catch(() => this.#buffers.delete(address));
    this.#buffers.delete(address); // so that the oldest comes first
    this.#buffers.set(address, buffer);
    if (this.#buffers.size > MOST_KEPT) this.#buffers.delete(this.#buffers.keys().next().value);
    return buffer;
  }
}

// Plays what the mixer renders, a fraction of a second ahead, so that an edit is heard at once.
import { request } from "./common.js";
import { BLOCK, Mixer, SAMPLE_RATE } from "./mixer.js";

const AHEAD = 0.2; // seconds
const CHUNK = 2; // blocks that are scheduled together
const MOST_KEPT = 4; // sounds
const sounds = new Map();
let context;

// Resolves to a sound's samples. The last few are kept.
export function loadSound(address) {
  const samples = sounds.get(address) ?? request(address)
    .then((response) => response.arrayBuffer())
    .then((bytes) => new OfflineAudioContext(1, 1, SAMPLE_RATE).decodeAudioData(bytes))
    .then((buffer) => buffer.getChannelData(0));
  samples.catch(() => sounds.delete(address));
  sounds.delete(address); // so that the oldest comes first
  sounds.set(address, samples);
  if (sounds.size > MOST_KEPT) sounds.delete(sounds.keys().next().value);
  return samples;
}

function schedule(samples, when) {
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: SAMPLE_RATE });
  buffer.copyToChannel(samples, 0);
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(context.destination);
  source.start(when);
  return source;
}

function wake() {
  context ??= new AudioContext({ sampleRate: SAMPLE_RATE });
  return context.resume();
}

// Sounds a chord for a moment.
export function playNotes(notes) {
  const mixer = new Mixer();
  const blocks = Array.from({ length: 30 }, (_, n) => {
    mixer.notesAt = () => (n < 27 ? notes : []);
    return [...mixer.block(0, 1)];
  });
  wake().then(() => schedule(Float32Array.from(blocks.flat()), 0));
}

export class Player {
  mixer = new Mixer();
  playing = false;
  speed = 1;
  loop = null; // [from, to] in seconds
  onchange = () => {};
  #queue = []; // what is scheduled: its source, its time on the context's clock, and its place
  #position = 0; // of the next block, in samples of the track
  #due = 0; // and when it is played, in samples of the context's clock
  #timer;

  constructor(seconds) {
    this.seconds = seconds;
  }

  // The moment of the track that is being heard.
  get time() {
    if (!this.#queue.length) return Math.min(this.#position / SAMPLE_RATE, this.seconds);
    // A sound passes the browser's buffer and then the device's, which not all browsers report.
    const now = context.currentTime - context.baseLatency - (context.outputLatency ?? 0);
    const { when, from, speed } = this.#queue.findLast((chunk) => chunk.when <= now) ?? this.#queue[0];
    return Math.min(from + Math.max(now - when, 0) * speed, this.seconds);
  }

  async play() {
    this.playing = true;
    if (this.time >= this.seconds) this.#position = 0;
    if (this.loop && !(this.loop[0] <= this.time && this.time < this.loop[1])) this.#moveTo(this.loop[0]);
    await wake();
    clearInterval(this.#timer);
    if (this.playing) this.#timer = setInterval(() => this.#feed(), 25);
    this.onchange();
  }

  pause() {
    clearInterval(this.#timer);
    this.#moveTo(this.time);
    this.playing = false;
    this.onchange();
  }

  seek(time) {
    this.#moveTo(Math.max(0, Math.min(time, this.seconds)));
    this.onchange();
  }

  #moveTo(time) {
    for (const { source } of this.#queue.splice(0)) source.stop();
    [this.#position, this.#due] = [time * SAMPLE_RATE, 0];
    this.mixer.jump();
  }

  #feed() {
    const now = context.currentTime;
    if (!this.loop && this.time >= this.seconds) return this.pause();
    this.#due = Math.max(this.#due, Math.ceil((now + 0.02) * SAMPLE_RATE));
    this.#queue = this.#queue.filter(({ when }, n, all) => when > now - 1 || n === all.length - 1);
    while (this.#due < (now + AHEAD) * SAMPLE_RATE) {
      const last = this.loop ? this.loop[1] * SAMPLE_RATE : Infinity;
      if (this.#position >= last - 1) this.#position = this.loop[0] * SAMPLE_RATE;
      const { speed } = this;
      const from = this.#position / SAMPLE_RATE;
      const samples = new Float32Array(Math.min(CHUNK * BLOCK, Math.ceil((last - this.#position) / speed)));
      for (let at = 0; at < samples.length; at += BLOCK) {
        const length = Math.min(BLOCK, samples.length - at);
        samples.set(this.mixer.block(this.#position, speed, length), at);
        this.#position += length * speed;
      }
      const when = this.#due / SAMPLE_RATE;
      this.#queue.push({ source: schedule(samples, when), when, from, speed });
      this.#due += samples.length;
    }
  }
}

// A track's waveform and onset curve, which are drawn anew from their samples at every zoom.
import { request, url } from "./common.js";
import { SAMPLE_RATE } from "./mixer.js";
import { loadSound } from "./player.js";

const FOLD = 16; // values of one level of the peaks that make one of the next
const SNAP = 0.07; // seconds that a beat moves at most, to meet an onset

// Keeps the greatest magnitude of ever longer stretches, so that a column costs the same at any zoom.
class Peaks {
  constructor(values, rate) {
    this.rate = rate;
    this.levels = [values];
    for (let level = values; level.length > 1; this.levels.push(level)) {
      const coarser = new Float32Array(Math.ceil(level.length / FOLD));
      for (let n = 0; n < level.length; n++) {
        const size = Math.abs(level[n]);
        if (size > coarser[(n / FOLD) | 0]) coarser[(n / FOLD) | 0] = size;
      }
      level = coarser;
    }
    this.top = this.levels.at(-1)[0] || 1;
  }

  between(from, to) {
    const depth = Math.max(Math.floor(Math.log(((to - from) * this.rate) / 2) / Math.log(FOLD)), 0);
    const [level, rate] = [this.levels[depth] ?? [], this.rate / FOLD ** depth];
    const first = Math.max(Math.round(from * rate), 0);
    let peak = 0;
    for (let n = first; n < Math.max(Math.round(to * rate), first + 1); n++) peak = Math.max(peak, Math.abs(level[n] ?? 0));
    return peak;
  }
}

export class Waveform {
  onload = () => {};

  // `ready` resolves to the samples. The onset curve may come a little later.
  // Sounds are kept by address, so it has the `content`, which changes when the audio is replaced.
  constructor({ key, content }) {
    this.ready = loadSound(url("audio", { key, content })).then((samples) => {
      this.wave = new Peaks(samples, SAMPLE_RATE);
      this.onload();
      return samples;
    });
    request(url("onsets", { key })).then(async (response) => {
      this.onsets = new Peaks(new Float32Array(await response.arrayBuffer()), Number(response.headers.get("X-Rate")));
      this.onload();
    });
  }

  // Returns the time of the clearest onset near `time`, or `time` itself if there is none.
  snap(time, reach = SNAP) {
    if (!this.onsets) return time;
    const { levels: [curve], rate } = this.onsets;
    let [best, most] = [time, 0.1];
    for (let n = Math.ceil((time - reach) * rate); n <= (time + reach) * rate; n++) {
      const weight = curve[n] * (1 - (0.5 * Math.abs(n / rate - time)) / reach);
      if (curve[n] >= curve[n - 1] && curve[n] > curve[n + 1] && weight > most) [best, most] = [n / rate, weight];
    }
    return best;
  }

  // The waveform takes the upper part, and the onset curve stands on the bottom edge.
  draw(pen, from, to, width, height, colours) {
    const columns = Math.round(width * devicePixelRatio);
    const [step, thin] = [(to - from) / columns, width / columns];
    /** @type {[Peaks, (share: number) => number[]][]} */
    const shapes = [
      [this.wave, (share) => [height * 0.33 * (1 - share), Math.max(height * 0.66 * share, thin)]],
      [this.onsets, (share) => [height * (1 - 0.33 * share), height * 0.33 * share]],
    ];
    shapes.forEach(([peaks, extent], index) => {
      if (!peaks) return;
      pen.beginPath();
      for (let n = 0; n < columns; n++) {
        const [top, size] = extent(peaks.between(from + n * step, from + (n + 1) * step) / peaks.top);
        pen.rect(n * thin, top, thin, size);
      }
      pen.fillStyle = colours[index];
      pen.fill();
    });
  }
}

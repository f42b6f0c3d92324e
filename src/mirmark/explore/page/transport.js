// Playing a track and moving about in it: the toolbar above the timeline, its keys, and what is heard.
import { clock, el, say, tool, url } from "./common.js";
import { loadSound } from "./player.js";
import { state, update } from "./store.js";
import { heardLane, laneQuery, rowsOf } from "./track-lanes.js";

const ZOOM = 2;
const SPEEDS = [1, 0.75, 0.5];

/** @param {import("./track.js").Devices} devices @param {import("./track.js").Editor} editor */
export function transport({ player, timeline, waveform }, editor) {
  const { timed } = state.overview;
  const keys = {
    " ": () => (player.playing ? player.pause() : player.play()),
    m: () => update({ music: !state.music }),
    l() {
      if (!state.range) return say("Drag over the waveform to select what to loop.");
      update({ looping: !state.looping });
      if (state.looping) player.play();
    },
    w() {
      player.speed = SPEEDS[(SPEEDS.indexOf(player.speed) + 1) % SPEEDS.length];
      update();
    },
    q: () => update({ snap: !state.snap }),
    a: () => timeline.select([0, timeline.seconds]),
    ArrowLeft: () => player.seek(player.time - timeline.span / 20),
    ArrowRight: () => player.seek(player.time + timeline.span / 20),
    Home: () => player.seek(0),
    "+": () => timeline.zoom(ZOOM),
    "=": () => timeline.zoom(ZOOM),
    "-": () => timeline.zoom(1 / ZOOM),
    0: () => timeline.show(0, timeline.seconds),
  };

  const play = el("button", { id: "play", className: "primary", onclick: keys[" "] });
  const time = el("span", { id: "time" });
  const loop = tool("Loop", "l", keys.l, "Play the selection again and again");
  const slow = tool("Speed", "w", keys.w, "Play slower, at the same pitch");
  const music = tool("Music", "m", keys.m);
  const snap = tool("Snap", "q", keys.q, "Pull what is dragged or tapped to onsets or beats. Alt frees one drag");
  const node = el("div", { className: "bar tools" }, play, time, loop, slow,
    waveform ? music : el("span", { className: "note" }, "This track has no audio."), timed && snap,
    el("span", { className: "wide" }),
    tool("Zoom in", "+", keys["+"]), tool("Zoom out", "-", keys["-"]), tool("All", "0", keys[0]));

  const wanted = {}; // by channel of the mixer, the address of its sound
  function load(channel, address, samples = () => loadSound(address)) {
    if (wanted[channel] === address) return;
    wanted[channel] = address;
    player.mixer[channel] = null;
    if (address) samples().then((found) => wanted[channel] === address && Object.assign(player.mixer, { [channel]: found }));
  }

  function renderSound() {
    const heard = heardLane();
    load("music", waveform && state.music && state.track.key, () => waveform.ready);
    load("overlay", heard && !timed && url("sound", laneQuery(heard)));
    Object.assign(player.mixer, { clicks: { times: [], kinds: [] }, notesAt: () => [] }, heard && editor.sound?.(rowsOf(heard)));
    player.loop = state.looping ? state.range : null;
  }

  function follow() {
    if (player.playing) for (const audio of document.querySelectorAll("audio")) audio.pause();
    timeline.follow((now) => {
      time.textContent = `${clock(now)} / ${clock(timeline.seconds)}`;
    });
  }
  follow();
  player.onchange = () => {
    follow();
    update();
  };

  return {
    keys,
    node,
    render() {
      renderSound();
      play.textContent = player.playing ? "Pause" : "Play";
      slow.firstChild.textContent = `Speed ${player.speed}×`;
      loop.disabled = !state.range;
      loop.ariaPressed = String(state.looping);
      music.ariaPressed = String(state.music);
      snap.ariaPressed = String(state.snap);
    },
  };
}

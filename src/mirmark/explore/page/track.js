// One track: its waveform, the label and the other lanes on one time axis, and the label's editor.
import { beatEditor, beatForm } from "./beat-editor.js";
import { saveAccepted } from "./changes.js";
import { clock, el, get, go, link, marks, meter, refresh, request, say, scopeOf, tool, url } from "./common.js";
import { blindSwitch } from "./dataset.js";
import { intervalEditor, intervalForm } from "./interval-editor.js";
import { EditedLabel } from "./label.js";
import { drawBeats } from "./lanes.js";
import { loadSound, Player } from "./player.js";
import { ink, Timeline } from "./timeline.js";
import { confirmRemoval, duplicates, heading } from "./track-header.js";
import { valueEditor, valueForm } from "./value-editor.js";
import { Waveform } from "./waveform.js";

const LABEL = ""; // the name of the lane that is edited
const FIRST_LANES = 3; // of methods
const FIRST_SECONDS = 40; // that are shown of a long track, unless its parts are long too
const ZOOM = 2;
const SPEEDS = [1, 0.75, 0.5];
const NOTES = "C C# D Eb E F F# G Ab A Bb B".split(" ");

// What the person chose stays from track to track of one list.
let choices = {};

function choicesFor(here, overview) {
  if (choices.key !== overview.key) {
    const hidden = new Set((overview.methods ?? []).slice(FIRST_LANES).map(({ name }) => name));
    choices = { key: overview.key, hidden, heard: LABEL, music: true, snap: true, derive: false };
  }
  const listed = [here.method, here.other].filter(Boolean);
  if (choices.listed !== listed.join()) listed.forEach((name) => choices.hidden.delete(name));
  choices.listed = listed.join();
}

function choose(change) {
  Object.assign(choices, change);
  refresh();
}

async function loadPicture(picture, key) {
  const response = await request(url("picture", { key, kind: picture.kind }));
  [picture.start, picture.end] = response.headers.get("X-Seconds").split(" ").map(Number);
  picture.image = await createImageBitmap(await response.blob());
}

function kindOf(overview) {
  if (overview.intervals) return [intervalForm, intervalEditor];
  return overview.timed ? [beatForm, beatEditor] : [valueForm, valueEditor];
}

// `before` is the view that this one replaces. For the same track, the sound, the zoom and the undo
// history go on.
export async function trackView(here, overview, before) {
  const query = { ...scopeOf(here), track: here.track };
  const [track, around] = await Promise.all([get("track", query), get("neighbours", here)]);
  choicesFor(here, overview);
  const identity = JSON.stringify(query);
  const old = before.identity === identity ? before : null;
  const [makeForm, makeEditor] = kindOf(overview);
  const form = makeForm(overview.tasks);
  const isCurrent = old?.label.saved === track.saved && old.label.knows(track.version);
  const label = isCurrent ? old.label : new EditedLabel(scopeOf(here), track, form);
  const player = old?.player ?? new Player(track.seconds);
  const shown = overview.timed && (overview.tonal || !overview.intervals) ? FIRST_SECONDS : Infinity;
  const timeline = new Timeline(track.seconds, player, old ? [old.timeline.start, old.timeline.end] : [0, Math.min(track.seconds, shown)]);
  const waveform = old?.waveform ?? (track.audible && new Waveform(track.key, () => {}));
  const kept = old?.kept ?? { ticks: new Map() };
  const names = new Map([...(old?.names ?? []), ...track.names]);
  const editor = makeEditor({ label, timeline, player, waveform, overview, choices, kept, names, query });
  const [own, ...others] = track.lanes;
  const lanes = [own, ...others.filter(({ name }) => !choices.hidden.has(name))];
  const rowsOf = (lane) => (lane === own ? label.rows : (lane.rows ??= form.toRows(lane.labels)));
  const laneQuery = ({ name }) => ({ ...query, lane: name, version: name ? overview.stamp : track.version });
  const kind = track.pictures.includes(choices.picture) ? choices.picture : track.pictures[0];
  const picture = old && old.picture.kind === kind ? old.picture : { kind };
  const back = link({ track: "", page: around.page });

  async function accept() {
    if (!(await label.send({ accept: true, ...editor.extras?.() }))) return;
    say(`${track.id} is checked.${around.undone ? "" : " That was the last."}`);
    saveAccepted();
    go({ track: around.undone, page: around.undone ? here.page : around.page });
  }
  const remove = () => overview.removes && confirmRemoval(track) && label.send({ remove: true }).then(refresh);

  const canHear = (lane) => overview.sounded && lane && (lane.usable || (lane === own && overview.timed));
  const hear = (lane) => canHear(lane) && choose({ heard: choices.heard === lane.name ? null : lane.name });
  const heard = lanes.find((lane) => canHear(lane) && lane.name === choices.heard);
  const toggle = () => (player.playing ? player.pause() : player.play());
  const toggleMusic = () => choose({ music: !choices.music });

  function loadSounds() {
    const { mixer } = player;
    const turn = (kept.turn = Symbol("sounds"));
    const load = (key, samples) => {
      if (!samples) mixer[key] = null;
      else samples.then((found) => kept.turn === turn && (mixer[key] = found));
    };
    load("music", waveform && choices.music && waveform.ready);
    load("overlay", heard && !overview.timed && loadSound(url("sound", laneQuery(heard))));
  }

  function laneRow(lane, index) {
    const canvas = timeline.canvas("lane", (pen, x, width, height) => {
      if (editor.draw) return editor.draw(pen, x, width, height, rowsOf(lane), lane === own ? null : track.verdicts[lane.name] ?? {});
      if (lane.ticks?.length) return drawBeats(pen, x, width, height, lane.ticks.map((time) => [time, false]));
      pen.fillStyle = ink("--ink");
      pen.fillText(lane.text, 8, height / 2);
    }, lane === own ? editor.pointer : {});
    Object.assign(lane, { canvas, caption: el("small", {}, lane.text), meter: el("span") });
    const head = el("div", { className: "head" },
      overview.sounded && el("button", {
        id: `hear-${index}`, className: "hear", ariaLabel: `Hear ${lane.title}`, title: `Hear ${lane.title}`,
        ariaPressed: String(lane === heard), disabled: !canHear(lane), onclick: () => hear(lane),
      }, `♪ ${index + 1}`),
      el("div", { className: "wide" }, el("b", { title: lane.title }, lane.title), overview.drawn && lane.caption),
      lane.meter,
      lane !== own && el("button", {
        ariaLabel: `Take ${lane.title} as the label`, title: "Start again from this",
        disabled: !lane.usable, onclick: () => label.take(lane),
      }, "Take"));
    return [head, canvas];
  }

  const wave = waveform && timeline.canvas("wave", (pen, x, width, height) => {
    waveform.draw(pen, timeline.start, timeline.end, width, height, [ink("--wave"), ink("--accent")]);
    editor.drawOver?.(pen, x, width, height);
  }, editor.pointer);
  const markList = el("span");
  const [undo, redo] = [tool("Undo", "u", () => label.undo()), tool("Redo", "r", () => label.redo())];

  function showLabel() {
    const sound = heard && editor.sound?.(rowsOf(heard));
    Object.assign(player.mixer, { clicks: { times: [], kinds: [] }, notesAt: () => [] }, sound);
    [undo.disabled, redo.disabled] = [!label.canUndo, !label.canRedo];
    editor.update();
    timeline.paint([own.canvas, wave].filter(Boolean));
  }

  function showScores(reply) {
    Object.assign(track, { verdicts: reply.verdicts });
    own.caption.textContent = reply.text;
    markList.replaceChildren(...marks(reply.marks));
    for (const lane of lanes) lane.meter.replaceChildren(meter(reply.verdicts[lane.name]?.score) ?? "");
    timeline.paint(lanes.map(({ canvas }) => canvas));
  }

  function showPlayer() {
    kept.looping &&= Boolean(timeline.range);
    player.loop = kept.looping ? timeline.range : null;
    play.textContent = player.playing ? "Pause" : "Play";
    loop.ariaPressed = String(Boolean(player.loop));
    loop.disabled = !timeline.range;
    slow.firstChild.textContent = `Speed ${player.speed}×`;
  }

  const keys = {
    ...Object.fromEntries(lanes.slice(0, 9).map((lane, index) => [index + 1, () => hear(lane)])),
    " ": toggle,
    m: toggleMusic,
    l() {
      if (!timeline.range) return say("Drag over the waveform to select what to loop.");
      kept.looping = !kept.looping;
      showPlayer();
      if (kept.looping) player.play();
    },
    w() {
      player.speed = SPEEDS[(SPEEDS.indexOf(player.speed) + 1) % SPEEDS.length];
      showPlayer();
    },
    q: () => choose({ snap: !choices.snap }),
    a: () => timeline.select([0, track.seconds]),
    ArrowLeft: () => player.seek(player.time - timeline.span / 20),
    ArrowRight: () => player.seek(player.time + timeline.span / 20),
    Home: () => player.seek(0),
    "+": () => timeline.zoom(ZOOM),
    "=": () => timeline.zoom(ZOOM),
    "-": () => timeline.zoom(1 / ZOOM),
    0: () => timeline.show(0, track.seconds),
    ...Object.fromEntries(["u", "Control+z"].map((key) => [key, () => label.undo()])),
    ...Object.fromEntries(["r", "Control+Shift+z", "Control+y"].map((key) => [key, () => label.redo()])),
    Enter: accept,
    x: remove,
    j: () => around.next && go({ track: around.next }),
    k: () => around.previous && go({ track: around.previous }),
    Escape: () => (timeline.range ? timeline.select(null) : (location.hash = back)),
    ...editor.keys,
  };

  const play = el("button", { id: "play", className: "primary", onclick: toggle });
  const time = el("span", { id: "time" });
  const pressed = (button, state) => Object.assign(button, { ariaPressed: String(state) });
  const loop = tool("Loop", "l", keys.l, "Play the selection again and again");
  const slow = tool("Speed", "w", keys.w, "Play slower, at the same pitch");
  const toolbar = el("div", { className: "bar tools" }, play, time, loop, slow,
    track.audible ? pressed(tool("Music", "m", toggleMusic), choices.music) : el("span", { className: "note" }, "This track has no audio."),
    overview.timed && pressed(tool("Snap", "q", keys.q, "Pull what is dragged or tapped to onsets or beats. Alt frees one drag"), choices.snap),
    el("span", { className: "wide" }),
    tool("Zoom in", "+", keys["+"]), tool("Zoom out", "-", keys["-"]), tool("All", "0", keys[0]));
  const kinds = track.pictures.filter(Boolean).map((each) => el("button", {
    id: `picture-${each}`, ariaPressed: String(each === kind), onclick: () => choose({ picture: each === kind ? "" : each }),
  }, each));
  const notes = kind === "chroma" && el("div", { className: "notes" }, NOTES.map((note) => el("span", {}, note)));
  const timeless = !wave && !kind && !overview.timed;
  const grid = el("div", { className: `timeline ${timeless ? "timeless" : ""}` },
    el("div", { className: "head kinds" }, kinds), timeline.ruler(),
    kind && [el("div", { className: "head side" }, notes), timeline.picture(picture)],
    wave && [el("div", { className: "head side" }, el("div", { className: "legend" }, el("small", {}, "Waveform"), el("small", {}, "Onsets"))), wave],
    lanes.map(laneRow), timeline.selection, timeline.playhead);
  const picker = others.length > 0 && el("div", { className: "bar picker" },
    el("span", { className: "note" }, "Lanes"),
    others.map(({ name, title }) => el("button", {
      id: `lane-${name}`, ariaPressed: String(!choices.hidden.has(name)),
      onclick: () => choose({ hidden: choices.hidden.symmetricDifference(new Set([name])) }),
    }, title)),
    el("span", { className: "note wide end" }, `Scores are ${overview.metric} against the label.`,
      overview.timed && " Green is a hit, and orange a miss."));
  const finish = el("div", { className: "bar tools" },
    Object.assign(tool("Accept and go on", "Enter", accept, "Save the label as checked, and open the next track"), { className: "primary" }),
    undo, redo, blindSwitch(here, overview), el("span", { className: "wide" }),
    overview.removes && el("button", { className: "danger", disabled: track.removed, onclick: remove }, "Remove track"));
  // A button that was clicked does not take the focus, or Enter would press it again.
  const onmousedown = (event) => {
    if (event.target.closest("button[type=button], .card > :not(form) button")) event.preventDefault();
  };

  return {
    identity, track, player, timeline, picture, label, waveform, kept, names, keys,
    node: el("div", { onmousedown }, heading(track, around, back, markList, overview.tasks),
      track.notices.map((text) => el("p", { className: "notice" }, text)),
      el("div", { className: "card" }, !timeless && toolbar, grid, picker),
      el("div", { className: "card edit" }, editor.node, finish),
      duplicates(track, player)),
    sent: () => label.sent,
    shown() {
      if (!old) {
        scrollTo(0, 0);
        document.activeElement.blur();
      }
      label.onchange = showLabel;
      // A value's ticks and sound come from the server.
      label.onreply = overview.timed ? showScores : refresh;
      player.seconds = track.seconds;
      player.onchange = () => {
        showPlayer();
        if (player.playing) document.querySelectorAll("audio").forEach((audio) => audio.pause());
        timeline.follow((now) => (time.textContent = `${clock(now)} / ${clock(track.seconds)}`));
      };
      timeline.onselect = showPlayer;
      const { start, span } = timeline;
      timeline.select(old?.timeline.range);
      player.onchange();
      timeline.show(start, span);
      loadSounds();
      showLabel();
      showScores(isCurrent && label.version !== track.version ? label.reply : track);
      if (waveform) waveform.onload = () => timeline.paint([wave]);
      if (kind && !picture.image) loadPicture(picture, track.key).then(() => timeline.paint());
      for (const lane of overview.drawn && !overview.timed ? lanes.filter(({ usable }) => usable) : []) {
        const key = JSON.stringify(laneQuery(lane));
        if (!kept.ticks.has(key)) kept.ticks.set(key, get("ticks", laneQuery(lane)));
        kept.ticks.get(key).then((found) => Object.assign(lane, found)).then(() => timeline.paint());
      }
    },
    close(next) {
      if (next.player !== player) {
        player.pause();
        label.onreply = () => {};
      }
      timeline.close();
    },
  };
}

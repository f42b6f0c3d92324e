// One track: its picture, the label and the estimates on one time axis, and what can be done to it.
import { clock, el, get, go, link, marks, meter, post, refresh, request, say, url } from "./common.js";
import { intervalEditor, valueEditor } from "./editor.js";
import { Player } from "./player.js";
import { Timeline } from "./timeline.js";

const LABEL = ""; // the name of the lane that is no method's
const FIRST_LANES = 3; // of methods
const ZOOM = 2;
const NOTES = "C C# D Eb E F F# G Ab A Bb B".split(" ");

// What the person chose stays from track to track of one benchmark.
let choices = {};

function choicesFor(here, overview) {
  if (choices.benchmark !== here.benchmark) {
    const best = overview.methods.slice(0, FIRST_LANES).map(({ name }) => name);
    choices = { benchmark: here.benchmark, lanes: new Set(best), heard: LABEL, music: true };
  }
  const listed = [here.method, here.other].filter(Boolean);
  if (choices.listed !== listed.join()) listed.forEach((name) => choices.lanes.add(name));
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

const facts = (track) =>
  el("span", { className: "facts" }, track.facts.map(([task, text]) => el("span", {}, el("small", {}, task), text.replace(` ${task}`, ""))));

function heading(track, around, back) {
  const step = (text, name) => el("button", { disabled: !name, onclick: () => go({ track: name }) }, text);
  return el("div", { className: "bar title" },
    el("div", { className: "wide" },
      el("h1", {}, track.id, " ", el("small", {}, track.about), " ", marks(track.marks)),
      facts({ facts: [["split", track.split || "not used"], ...track.facts] })),
    el("a", { href: back }, around.place ? `${around.place} of ${around.total} in the list` : "Back to the list"),
    step("← Previous", around.previous), step("Next →", around.next));
}

function notices(track, overview) {
  const { dispute, source, problems, lanes } = track;
  return [
    dispute && `Against the label (${dispute.label}), most methods say ${dispute.consensus}.`,
    source && `This label is model-labelled: it was taken from ${source}.`,
    lanes.length === 1 && `${overview.key} does not test this track, so it has no estimates.`,
    ...problems.map((text) => `The audit says: ${text}.`),
  ].filter(Boolean).map((text) => el("p", { className: "notice" }, text));
}

function duplicates(track, player) {
  const card = (each) => {
    const { key, id, listed, reason, audible } = each;
    const audio = audible && el("audio", { controls: true, preload: "none", src: url("audio", { key }) });
    if (audio) {
      audio.onplay = () => {
        player.pause();
        document.querySelectorAll("audio").forEach((other) => other !== audio && other.pause());
      };
    }
    const src = url("picture", { key, kind: audible ? "spectrogram" : "chroma" });
    return el("div", { className: "card twin" },
      el("div", {}, el(listed ? "a" : "b", listed ? { href: link({ track: id }) } : {}, key),
        el("small", {}, `${reason ?? "this track"}, ${clock(each.duration, 0)}`)),
      each.duration > 0 && el("img", { src, alt: "", loading: "lazy" }), audio, facts(each));
  };
  return track.duplicates.length > 0 && el("section", {},
    el("h2", {}, "The same recording"),
    el("div", { className: "twins" }, [track, ...track.duplicates].map(card)));
}

// `before` is the view that this one replaces. For the same track, the sound and the zoom go on.
export async function trackView(here, overview, before) {
  const which = { benchmark: here.benchmark, track: here.track };
  const [track, around] = await Promise.all([get("track", which), get("neighbours", here)]);
  choicesFor(here, overview);
  const identity = JSON.stringify(which);
  const old = before.identity === identity ? before : null;
  const player = old?.player ?? new Player(track.seconds);
  const timeline = new Timeline(track.seconds, player, old ? [old.timeline.start, old.timeline.end] : undefined);
  const [label, ...estimates] = track.lanes;
  const lanes = [label, ...estimates.filter(({ name }) => choices.lanes.has(name))];
  const laneQuery = ({ name }) => ({ ...which, lane: name, version: name ? overview.stamp : track.version });
  const kind = track.pictures.includes(choices.picture) ? choices.picture : track.pictures[0];
  const picture = old && old.picture.kind === kind ? old.picture : { kind };
  const ticks = old?.ticks ?? new Map();
  const back = link({ track: "", page: around.page });

  async function edit(change) {
    try {
      const { text } = await post("edit", { ...which, seen: track.version, ...change });
      say(`${track.id}: ${text}. Not saved yet.`);
      refresh();
    } catch (error) {
      say(error.message, true);
      if (error.status === 409 || label.spans !== spans) refresh();
    }
  }
  const remove = () => edit({ kind: "remove" });

  const { spans } = label;
  const editor = el("div", { className: "wide" });
  function select(index) {
    label.selected = index;
    editor.replaceChildren(intervalEditor(spans, index, edit));
    timeline.paint();
  }
  function stepInterval(step) {
    const under = spans?.findLastIndex(([start]) => start <= player.time + 1e-6);
    const index = label.selected === under ? under + step : Math.max(under, 0);
    if (!spans?.[index]) return;
    select(index);
    player.seek(spans[index][0]);
  }
  if (overview.intervals) select(old?.label.selected);
  else if (!overview.timed) editor.append(valueEditor(track, overview, edit));
  else editor.append(el("p", { className: "note" }, "Take an estimate, or give a file of times to mirmark add."));

  const canHear = (lane) => overview.sounded && lane?.usable;
  const hear = (lane) => canHear(lane) && choose({ heard: choices.heard === lane.name ? null : lane.name });
  const toggleMusic = () => choose({ music: !choices.music });
  const heard = lanes.find((lane) => canHear(lane) && lane.name === choices.heard);
  const sounds = [
    track.audible && choices.music && url("audio", { key: track.key }),
    heard && url("sound", laneQuery(heard)),
  ].filter(Boolean);
  const toggle = () => (player.playing ? player.pause() : player.play());

  const colours = new Map(track.colours);
  function laneRow(lane, index) {
    const canvas = timeline.lane(lane, colours);
    if (lane === label && spans) {
      timeline.editable(canvas, label, select, (index, [start, end, text]) =>
        edit({ kind: "interval", index, start, end, text }));
    }
    const name = lane.name || "Label";
    const take = () => edit({ kind: "take", text: lane.name });
    const head = el("div", { className: "head" },
      overview.sounded && el("button", {
        id: `hear-${index}`, className: "hear", ariaLabel: `Hear ${name}`, title: `Hear ${name}`,
        ariaPressed: String(lane === heard), disabled: !lane.usable, onclick: () => hear(lane),
      }, `♪ ${index + 1}`),
      el("div", { className: "wide" }, el("b", { title: name }, name), overview.drawn && el("small", {}, lane.text)),
      meter(lane.score),
      lane !== label && el("button", {
        ariaLabel: `Take ${name} as the label`, title: "Take this estimate as the label",
        disabled: !lane.usable, onclick: take,
      }, "Take"));
    return [head, canvas];
  }

  const play = el("button", { id: "play", className: "primary", onclick: toggle });
  const time = el("span", { id: "time" });
  const showAll = () => timeline.show(0, track.seconds);
  const toolbar = el("div", { className: "bar tools" }, play, time,
    track.audible && el("button", { id: "music", ariaPressed: String(choices.music), onclick: toggleMusic }, "Music"),
    !track.audible && el("span", { className: "note" }, "This track has no audio."),
    el("span", { className: "wide" }),
    el("button", { onclick: () => timeline.zoom(ZOOM) }, "Zoom in"),
    el("button", { onclick: () => timeline.zoom(1 / ZOOM) }, "Zoom out"),
    el("button", { onclick: showAll }, "All"));
  const kinds = track.pictures.map((each) => el("button", {
    id: `picture-${each}`, ariaPressed: String(each === kind), onclick: () => choose({ picture: each }),
  }, each));
  const notes = kind === "chroma" && el("div", { className: "notes" }, NOTES.map((note) => el("span", {}, note)));
  const timeless = !kind && !overview.timed;
  const grid = el("div", { className: `timeline ${timeless ? "timeless" : ""}` },
    el("div", { className: "head" }, el("small", { className: "wide end" }, `Scores are ${overview.metric}`)),
    timeline.ruler(),
    kind && [el("div", { className: "head kinds" }, kinds, notes), timeline.picture(picture)],
    lanes.map(laneRow), timeline.playhead);
  const picker = estimates.length > 0 && el("div", { className: "bar picker" },
    el("span", { className: "note" }, "Lanes"),
    estimates.map(({ name }) => el("button", {
      id: `lane-${name}`, ariaPressed: String(choices.lanes.has(name)),
      onclick: () => choose({ lanes: choices.lanes.symmetricDifference(new Set([name])) }),
    }, name)));

  return {
    identity, track, player, timeline, picture, label, ticks,
    node: el("div", {}, heading(track, around, back), notices(track, overview),
      el("div", { className: "card" }, !timeless && toolbar, grid, picker),
      el("div", { className: "card bar edit" }, editor,
        el("button", { className: "danger", disabled: track.removed, onclick: remove }, "Remove track")),
      duplicates(track, player)),
    shown() {
      if (!old) scrollTo(0, 0);
      player.onchange = () => {
        play.textContent = player.loading ? "Loading" : player.playing ? "Pause" : "Play";
        if (player.playing) document.querySelectorAll("audio").forEach((audio) => audio.pause());
        timeline.follow((now) => (time.textContent = `${clock(now)} / ${clock(track.seconds)}`));
      };
      const { start, span } = timeline;
      player.seconds = track.seconds;
      player.choose(sounds);
      player.onchange();
      timeline.show(start, span);
      if (kind && !picture.image) loadPicture(picture, track.key).then(() => timeline.paint());
      for (const lane of overview.drawn && !overview.intervals ? lanes.filter(({ usable }) => usable) : []) {
        const key = JSON.stringify(laneQuery(lane));
        if (!ticks.has(key)) ticks.set(key, get("ticks", laneQuery(lane)));
        ticks.get(key).then((found) => Object.assign(lane, found)).then(() => timeline.paint());
      }
    },
    close(next) {
      if (next.player !== player) player.pause();
      timeline.close();
    },
    keys: {
      ...Object.fromEntries(lanes.slice(0, 9).map((lane, index) => [index + 1, () => hear(lane)])),
      " ": toggle,
      m: toggleMusic,
      ArrowLeft: () => player.seek(player.time - timeline.span / 20),
      ArrowRight: () => player.seek(player.time + timeline.span / 20),
      "+": () => timeline.zoom(ZOOM),
      "=": () => timeline.zoom(ZOOM),
      "-": () => timeline.zoom(1 / ZOOM),
      0: showAll,
      "[": () => stepInterval(-1),
      "]": () => stepInterval(1),
      e() {
        if (spans && !spans[label.selected]) stepInterval(0);
        editor.querySelector("input")?.focus();
        editor.querySelector("input")?.select();
      },
      x: remove,
      j: () => around.next && go({ track: around.next }),
      k: () => around.previous && go({ track: around.previous }),
      Escape: () => (location.hash = back),
    },
  };
}

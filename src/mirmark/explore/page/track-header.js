// What stands above and below a track's timeline: its name, its facts and its duplicates.
import { clock, el, go, link, url } from "./common.js";

const facts = (track) =>
  el("span", { className: "facts" }, track.facts.map(([task, text]) => el("span", {}, el("small", {}, task), text.replace(` ${task}`, ""))));

export function heading(track, around, back, marks, tasks) {
  const step = (text, name) => el("button", { disabled: !name, onclick: () => go({ track: name }) }, text);
  const split = "split" in track ? [["split", track.split || "not used"]] : [];
  return el("div", { className: "bar title" },
    el("div", { className: "wide" },
      el("h1", {}, track.id, " ", el("small", {}, track.about), " ", marks),
      facts({ facts: [["editing", tasks.join(" and ")], ...split, ...track.facts] })),
    el("a", { href: back }, around.place ? `${around.place} of ${around.total} in the list` : "Back to the list"),
    step("← Previous", around.previous), step("Next →", around.next));
}

export const confirmRemoval = ({ key }) =>
  confirm(`Remove ${key} from the corpus, for every task and annotator?\nYou can put it back under Changes, even after saving.`);

export function duplicates(track, player) {
  const card = (each) => {
    const { key, id, listed, reason, audible } = each;
    const audio = audible && el("audio", { controls: true, preload: "none", src: url("audio", { key }) });
    if (audio) {
      audio.onplay = () => {
        player.pause();
        for (const other of document.querySelectorAll("audio")) if (other !== audio) other.pause();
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

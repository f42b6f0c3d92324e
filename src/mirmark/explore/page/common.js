// What all views use: elements, requests, and the place in the address.

export const byId = (id) => document.getElementById(id);

/**
 * Children that are strings become text nodes, so a name or a label is never read as HTML.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return Object.assign(node, properties);
}

// Returns a function that renders a node's children, but only when what they `show` has changed.
export function region(node, show, build) {
  let shown;
  return () => {
    const now = show();
    if (JSON.stringify(now) === shown) return;
    shown = JSON.stringify(now);
    const focused = node.contains(document.activeElement) && document.activeElement.id;
    node.replaceChildren(...el("div", {}, build(now)).childNodes);
    if (focused) byId(focused)?.focus({ preventScroll: true });
  };
}

export function menu(label, id, choices, value, onchange) {
  const option = ([value, text, group]) =>
    group ? el("optgroup", { label: text }, group.map(option)) : el("option", { value }, text);
  const select = el("select", { id, value }, choices.map(option));
  select.onchange = () => onchange(select.value);
  return field(label, select);
}

export const field = (label, input) => el("label", { className: "field" }, el("span", {}, label), input);

// A button that shows its key.
export const tool = (text, key, onclick, title = "") =>
  el("button", { type: "button", id: `tool-${key}`, title, onclick },
    text, " ", el("kbd", { ariaHidden: "true" }, { Delete: "Del", Enter: "↵" }[key] ?? key));

export const percent = (share) => (100 * share).toFixed(1);

export function meter(share, className = "") {
  if (share == null) return null;
  const fill = el("i");
  fill.style.width = `${100 * share}%`;
  const level = className || (share < 0.5 ? "low" : "");
  return el("span", { className: `meter ${level}` }, el("b", {}, fill), percent(share));
}

export const marks = (names) =>
  names.map((name) => el("span", { className: `mark ${name.replaceAll(" ", "-")}` }, name));

export function clock(seconds, digits = 1) {
  const rounded = Number(seconds.toFixed(digits));
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0");
  return `${Math.floor(rounded / 60)}:${rest}`;
}

let fading;
export function say(text, isError = false) {
  const box = byId("message");
  box.textContent = text;
  box.className = isError ? "error" : "";
  box.onclick = () => say("");
  clearTimeout(fading);
  if (text) fading = setTimeout(() => say(""), isError ? 15000 : 6000);
}

export const url = (name, query = {}) => `api/${name}?${new URLSearchParams({ blind: place().blind ?? "", ...query })}`;

let waiting = 0;
export async function request(address, options) {
  const busy = byId("busy");
  busy.hidden = !++waiting;
  try {
    const response = await fetch(address, options).catch(() => {
      throw new Error("The explorer has stopped. Start it again, and open its new address.");
    });
    if (response.ok) return response;
    const { error } = await response.json();
    throw Object.assign(new Error(error), { status: response.status });
  } finally {
    busy.hidden = !--waiting;
  }
}

export const get = async (name, query) => (await request(url(name, query))).json();

export async function post(name, body = {}) {
  const headers = { "Content-Type": "application/json" };
  return (await request(url(name), { method: "POST", headers, body: JSON.stringify(body) })).json();
}

/** @returns {Record<string, string>} */
export const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

// The part of the address that says what is being worked on.
export const scopeOf = (here) => Object.fromEntries(
  ["benchmark", "corpus", "task", "model", "blind"].filter((key) => here[key]).map((key) => [key, here[key]]));

/** @param {Record<string, any>} changes */
export function link(changes, from = place()) {
  const entries = Object.entries({ ...from, ...changes }).filter(([, value]) => value);
  return `#${new URLSearchParams(entries)}`;
}

/** @param {Record<string, any>} changes */
export function go(changes) {
  location.hash = link(changes);
}

// Asks main.js to read the state again and redraw.
export const refresh = () => dispatchEvent(new Event("refresh"));

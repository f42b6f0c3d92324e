// Sends edits in order. The browser stores each until the server has answered, so that neither a
// reload nor a stopped explorer loses it.
import { post, say } from "./common.js";
import { state } from "./store.js";

/** @typedef {{ history: string, number: number, track: string, seen: string } & Record<string, any>} Edit */

/** @type {Promise<unknown>} */
let line = Promise.resolve();

// Another workspace or annotator may be served at this port later.
const prefix = () => `unsent ${state.server.workspace} ${state.server.annotator}/`;

/** @returns {Edit | null} */
const stored = (key) => JSON.parse(localStorage.getItem(key));

export const unsent = () => Object.keys(localStorage).filter((key) => key.startsWith(prefix()));

// Resolves once every edit has been answered, or has failed.
export const sent = () => line;

// An explorer that was started again refuses the old address.
export const isUnreachable = (error) => !error.status || error.status === 403;

/**
 * Resolves to the server's answer, or to null if a later edit has taken this one's place.
 * Accepting and removing are not stored, since they must not happen later and unseen.
 * @param {Edit} edit
 */
export function send(edit) {
  const key = prefix() + edit.history;
  const isFinal = edit.accept || edit.remove;
  const isOutdated = () => stored(key)?.number > edit.number;
  if (!isFinal) localStorage.setItem(key, JSON.stringify(edit));
  const answer = line.then(async () => {
    if (!isFinal && isOutdated()) return null;
    try {
      const reply = await post("edit", edit);
      if (isOutdated()) localStorage.setItem(key, JSON.stringify({ ...stored(key), seen: reply.version }));
      else localStorage.removeItem(key);
      return reply;
    } catch (error) {
      if (!isUnreachable(error) && !isFinal && !isOutdated()) localStorage.removeItem(key);
      throw error;
    }
  });
  line = answer.catch(() => {});
  return answer;
}

// Sends what this page, or an earlier one, could not.
export function resend() {
  const again = (edit) => send(edit).catch((error) => {
    if (!isUnreachable(error)) say(`Your last edit of ${edit.track} was not kept: ${error.message}`, true);
  });
  return Promise.all(unsent().map(stored).map(again));
}

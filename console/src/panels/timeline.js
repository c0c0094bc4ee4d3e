// What has happened to the selected alert, newest first.

import { byId, el, fill, mark, show } from "../dom.js";
import { clock, number } from "../format.js";
import { nameOf, onChange, selectedAlert, state } from "../state.js";

/** @type {Record<string, [string, string] | undefined>} the mark and the words */
const KINDS = {
  raised: ["left", "raised the alert"],
  modified: ["left", "changed the criteria"],
  cancelled: ["left", "cancelled the alert"],
  entered: ["pending", "entered"],
  acknowledged: ["acknowledged", "acknowledged"],
  unreached: ["failed", "could not be reached"],
  left: ["left", "left"],
  released: ["left", "got the cancellation"],
};
/** The same thing happening to several users within this time is one line. */
const TOGETHER_MS = 1000;
const MAX_LINES = 60;

/** @typedef {{ first: Api.Entry, users: Set<string> }} Line */

/** @param {Api.Entry[]} entries */
function gather(entries) {
  /** @type {Line[]} */
  const lines = [];
  for (const entry of entries) {
    /** @param {Line} line */
    const fits = ({ first }) => first.kind === entry.kind && Date.parse(first.at) - Date.parse(entry.at) < TOGETHER_MS;
    const line = entry.subject ? lines.slice(-3).findLast(fits) : undefined;
    if (line) line.users.add(entry.subject ?? "");
    else lines.push({ first: entry, users: new Set([entry.subject ?? entry.actor ?? ""]) });
  }
  return lines;
}

/**
 * @param {Line} line
 * @param {boolean} partial whether earlier entries of the line may be missing
 */
function describe({ first, users }, partial) {
  const [kind, words] = KINDS[first.kind] ?? ["left", first.kind];
  const who =
    users.size > 2 ? `${partial ? "At least " : ""}${number(users.size)} users` : [...users].map(nameOf).join(" and ");
  const text = el(
    "span",
    el(first.subject ? "span" : "strong", `${who} ${words}`),
    first.detail && el("small", first.detail),
  );
  return el("li", el("time", clock(first.at)), mark(kind), text);
}

let shown = { timeline: state.timeline, participants: state.participants };

function render() {
  const { timeline, participants } = state;
  show("history", selectedAlert());
  if (shown.timeline === timeline && shown.participants === participants) return;
  shown = { timeline, participants };
  const lines = gather(timeline.entries);
  const oldest = lines.findLastIndex(({ first }) => first.subject);
  const cut = Math.min(oldest, MAX_LINES);
  const items = lines.flatMap((line, index) => {
    const item = index <= cut || !line.first.subject ? [describe(line, !timeline.complete && index > oldest - 3)] : [];
    const gap = index === cut && (cut < oldest || !timeline.complete);
    return gap ? [...item, el("li", el("small", "Earlier deliveries are in the audit trail."))] : item;
  });
  fill(byId("timeline"), items);
}

export function startTimeline() {
  onChange(render);
}

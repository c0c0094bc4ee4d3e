// Keeps the state current. Each feed reads on a timer, and sooner when an event or the operator asks for it.

import { PAGE_SIZE, Refusal, all, call } from "./api.js";
import { cause, plain } from "./format.js";
import { project } from "./map/geo.js";
import { changed, may, now, select, state } from "./state.js";
import { follow } from "./stream.js";

const SHORTEST_PAUSE_MS = 150;
/** A list of changes says nothing of those who have logged off or fallen silent. */
const ALL_POSITIONS_MS = 10000;
/** The audit trail is written a little after the event. */
const AUDIT_LAG_MS = 3000;
const TIMELINE_ENTRIES = 300;
const MILESTONES = "raised,modified,cancelled";

/** @param {number} milliseconds */
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

class Feed {
  #wake = () => {};

  /**
   * @param {string | null} name given if its failure means that the page is out of date
   * @param {number} interval in milliseconds
   * @param {() => Promise<void>} read
   */
  constructor(name, interval, read) {
    this.name = name;
    this.interval = interval;
    this.read = read;
  }

  hurry() {
    this.#wake();
  }

  /** @param {(refusal: Refusal) => void} onRejected the token is no longer good */
  async run(onRejected) {
    for (;;) {
      const woken = new Promise((resolve) => (this.#wake = () => resolve(undefined)));
      const started = performance.now();
      try {
        await this.read();
        if (this.name) state.faults.delete(this.name);
      } catch (error) {
        const status = error instanceof Refusal ? error.status : 0;
        if (error instanceof Refusal && (status === 401 || (status === 403 && this === feeds.status)))
          onRejected(error);
        if (this.name && status !== 403) state.faults.add(this.name);
      }
      changed();
      // Resting as long as the reading took keeps a large one from crowding out the map.
      await sleep(Math.min(this.interval, Math.max(SHORTEST_PAUSE_MS, performance.now() - started)));
      await Promise.race([woken, sleep(this.interval - SHORTEST_PAUSE_MS)]);
    }
  }
}

export async function readStatus() {
  /** @type {Api.Status} */
  const status = await call("GET", "status");
  state.status = status;
  state.skew = Date.parse(status.now) - Date.now();
  if (state.faults.size === 0) state.heardAt = Date.now();
}

let lastEventAt = 0;

async function readEvents() {
  if (!may("see-participants")) return;
  await follow((name) => {
    if (name === "ready") state.faults.delete("events");
    if (name === "ready" || name === "reloaded") feeds.areas.hurry();
    lastEventAt = performance.now();
    feeds.alerts.hurry();
  });
}

/** Which alert was read last, and when. */
const participantsRead = { of: state.participants, at: 0 };

async function readAlerts() {
  if (!may("see-participants")) return;
  const started = performance.now();
  /** @type {Api.Alert[]} */
  const alerts = await all("alerts");
  state.alerts = alerts;
  if (!alerts.some((alert) => alert.id === state.selected))
    select(alerts.findLast((alert) => alert.active)?.id ?? null);
  changed();
  const { selected } = state;
  const current = participantsRead.of === state.participants && participantsRead.at > lastEventAt;
  if (selected === null || (current && started - participantsRead.at < ALL_POSITIONS_MS)) return;
  /** @type {Api.Participant[]} */
  const participants = await all(`alerts/${selected}`, {}, (alert) => alert.participants).catch((error) => {
    if (error instanceof Refusal && error.status === 404) return [];
    throw error;
  });
  if (selected !== state.selected) return;
  state.participants = new Map(participants.map((participant) => [participant.user, participant]));
  Object.assign(participantsRead, { of: state.participants, at: started });
  feeds.timeline.hurry();
}

async function readTimeline() {
  const { selected, timeline } = state;
  if (selected === null || (timeline.entries.length > 0 && performance.now() - lastEventAt > AUDIT_LAG_MS)) return;
  const query = { alert: selected, order: "newest", limit: TIMELINE_ENTRIES };
  /** @type {Api.Page<Api.Entry>} */
  const { items, next } = await call("GET", "audit", { query });
  if (next !== null)
    items.push(...(await call("GET", "audit", { query: { ...query, after: next, kind: MILESTONES } })).items);
  if (selected === state.selected) state.timeline = { entries: items, complete: next === null };
}

const positionsRead = { allAt: -Infinity, since: "" };

async function readPositions() {
  if (!may("request-location")) return void state.radios.clear();
  const everything = performance.now() - positionsRead.allAt > ALL_POSITIONS_MS;
  // A little early, for a report that is being handled just now.
  const since = new Date(now() - 500).toISOString();
  /** @type {Api.Located[]} */
  const located = await all("positions", { since: everything ? null : positionsRead.since });
  const radios = everything ? new Map() : state.radios;
  for (const { user, name, positions } of located) {
    const placed = positions.flatMap(({ location, stale }) =>
      location ? [{ ...project(location), user, name: name ?? plain(user), stale }] : [],
    );
    if (placed.length > 0) radios.set(user, placed);
  }
  state.radios = radios;
  Object.assign(positionsRead, { since, allAt: everything ? performance.now() : positionsRead.allAt });
}

async function readAreas() {
  state.areas = await all("areas");
}

async function readUser() {
  const { user } = state;
  if (!user) return;
  try {
    Object.assign(user, { entry: await call("GET", `users/${encodeURIComponent(user.id)}`), problem: "" });
  } catch (error) {
    user.problem = cause(error);
  }
}

async function readPreview() {
  const { draft } = state;
  if (!draft || (!draft.criteria.trim() && !draft.alert?.users.length)) return;
  const { criteria, service, alert } = draft;
  try {
    const body = { criteria, service, alert: alert?.id, users: alert?.users };
    /** @type {Api.Preview} */
    const { count, shapes, users } = await call("POST", "preview", { body, query: { limit: PAGE_SIZE } });
    draft.preview = { criteria, count, shapes, users: new Set(users.items.map(({ user }) => user)) };
    draft.problem = "";
  } catch (error) {
    if (criteria === draft.criteria) Object.assign(draft, { preview: null, problem: cause(error) });
  }
}

export const feeds = {
  status: new Feed("status", 2000, readStatus),
  events: new Feed("events", 1000, readEvents),
  alerts: new Feed("alerts", 2000, readAlerts),
  positions: new Feed("positions", 1000, readPositions),
  timeline: new Feed(null, 1000, readTimeline),
  areas: new Feed(null, 60000, readAreas),
  user: new Feed(null, 2000, readUser),
  preview: new Feed(null, 2000, readPreview),
};

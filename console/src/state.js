// All that the page knows. Whoever changes it calls `changed`, and the panels and the map follow.

import { plain } from "./format.js";

export const state = {
  /** @type {Api.Status | null} */
  status: null,
  /** How far the server's clock is ahead of this one, in milliseconds. */
  skew: 0,
  /** @type {Set<string>} the feeds that are failing */
  faults: new Set(),
  /** When the server last answered with no feed failing. */
  heardAt: Date.now(),

  /** @type {Api.Alert[] | null} */
  alerts: null,
  /** @type {number | null} */
  selected: null,
  /** @type {Map<string, Api.Participant>} of the selected alert */
  participants: new Map(),
  /** @type {{ entries: Api.Entry[], complete: boolean }} of the selected alert, newest first */
  timeline: { entries: [], complete: true },

  /** @type {Map<string, Radio[]>} by user */
  radios: new Map(),
  /** @type {Api.Area[]} */
  areas: [],
  /** @type {Draft | null} */
  draft: null,
  /** @type {{ id: string, entry: Api.User | null, problem: string } | null} */
  user: null,
};

/** @type {(() => void)[]} */
const listeners = [];
let due = false;

/** @param {() => void} listener */
export function onChange(listener) {
  listeners.push(listener);
}

export function changed() {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    for (const listener of listeners) listener();
  });
}

export const now = () => Date.now() + state.skew;

export const selectedAlert = () => state.alerts?.find((alert) => alert.id === state.selected) ?? null;

/** @param {number | null} id */
export function select(id) {
  if (id !== state.selected) {
    Object.assign(state, { selected: id, participants: new Map(), timeline: { entries: [], complete: true } });
  }
  changed();
}

/**
 * Only for hiding what would be refused. The server decides.
 * @param {string} right
 * @param {string} [service] any, if left out
 */
export function may(right, service) {
  const services = state.status?.operator.services ?? [];
  return services.some((each) => (service ?? each.service) === each.service && each.rights.includes(right));
}

/** @param {string} user */
export function nameOf(user) {
  const initiated = state.alerts?.find((alert) => alert.initiator === user);
  const own = state.status?.operator.user === user ? state.status.operator.name : null;
  const known = state.participants.get(user)?.name ?? initiated?.initiator_name ?? own;
  return known ?? state.radios.get(user)?.[0]?.name ?? plain(user);
}

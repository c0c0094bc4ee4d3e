// Requests to /api/v1. The token is kept for this tab only.

const TOKEN = "mcxd-token";
const TIMEOUT_MS = 8000;
export const PAGE_SIZE = 10000;

/** The server answered, and said no. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

/** @param {string | null} token */
export function setToken(token) {
  if (token === null) sessionStorage.removeItem(TOKEN);
  else sessionStorage.setItem(TOKEN, token);
}

/** @typedef {Record<string, string | number | boolean | null>} Query */
/** @typedef {{ query?: Query, body?: unknown, headers?: Record<string, string>, signal?: AbortSignal }} Options */

/**
 * @param {string} method
 * @param {string} path
 * @param {Options} options
 */
export async function open(method, path, { query = {}, body, headers, signal }) {
  const pairs = Object.entries(query).flatMap(([name, value]) => (value === null ? [] : [[name, String(value)]]));
  // A header holds bytes, and the token's are UTF-8.
  const token = String.fromCharCode(...new TextEncoder().encode(sessionStorage.getItem(TOKEN) ?? ""));
  const response = await fetch(`api/v1/${path}?${new URLSearchParams(pairs)}`, {
    method,
    headers: { Authorization: `Bearer ${token}`, "Content-Type": "application/json", ...headers },
    body: JSON.stringify(body),
    signal: signal ?? AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => Promise.reject(new Error("the server does not answer")));
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Refusal(response.status, problem.message ?? `the answer was ${response.status}`);
}

/**
 * @param {string} method
 * @param {string} path
 * @param {Options} [options]
 * @returns {Promise<any>}
 */
export const call = async (method, path, options = {}) => (await open(method, path, options)).json();

/**
 * Every page of a list.
 * @param {string} path
 * @param {Query} [query]
 * @param {(answer: any) => Api.Page<any>} [pick] finds the page in the answer
 */
export async function all(path, query = {}, pick = (answer) => answer) {
  const pages = [];
  /** @type {string | null} */
  let after = null;
  do {
    const page = pick(await call("GET", path, { query: { ...query, after, limit: PAGE_SIZE } }));
    pages.push(page.items);
    after = page.next;
  } while (after !== null);
  return pages.flat();
}

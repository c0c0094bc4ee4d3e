// Finding a user, and their devices, groups and aliases.

import { call } from "../api.js";
import { byId, el, facts, fill, fillButtons, mark, onChoice, onClick, setText, show, typed } from "../dom.js";
import { cause, degrees, duration, joined, plain, serviceName } from "../format.js";
import { reveal } from "../map/map.js";
import { changed, may, nameOf, now, onChange, state } from "../state.js";
import { feeds } from "../sync.js";

const MAX_RESULTS = 10;
/** More are asked for than shown, so that "Engine 1" is found although "Engine 10" has the lower ID. */
const CANDIDATES = 500;
const NATURAL = new Intl.Collator("en", { numeric: true });
const TYPING_PAUSE_MS = 120;
const search = typed("search", HTMLInputElement);

/** @type {Element | null} where the focus goes back to */
let opener = null;

/** @param {string} id */
export function showUser(id) {
  opener = document.activeElement;
  state.user = { id, entry: null, problem: "" };
  feeds.user.hurry();
  reveal(id);
  changed();
  queueMicrotask(() => byId("user-title").focus());
}

function close() {
  state.user = null;
  changed();
  queueMicrotask(() => (opener instanceof HTMLElement && opener.offsetParent ? opener : byId("map")).focus());
}

/** @param {Api.Position} position */
function describe({ location, cells, measured_at, stale }) {
  const age = `${duration(now() - Date.parse(measured_at))} ago${stale ? ", too old to enter an alert" : ""}`;
  return `${location ? degrees(location) : `cell ${cells.join(", ")}`}\n${age}`;
}

/** @param {Api.Device} device */
function deviceItem({ id, impu, ue_label, position, clients }) {
  /** @param {(client: Api.Client) => string[] | null | undefined} pick */
  const byService = (pick) => {
    /** @type {Map<string, string[]>} */
    const services = new Map();
    for (const client of clients) {
      for (const name of pick(client) ?? [])
        services.set(name, [...(services.get(name) ?? []), serviceName(client.service)]);
    }
    const lines = [...services].map(([name, all]) =>
      all.length < clients.length ? `${name} (${all.join(", ")})` : name,
    );
    return may("see-affiliations") && (lines.join("\n") || "none");
  };
  const rows = facts([
    ["Registered as", plain(impu)],
    ["Services", clients.map((client) => serviceName(client.service)).join(", ")],
    ["Position", position ? describe(position) : may("request-location") && "unknown"],
    [
      "Groups",
      byService((client) =>
        client.affiliations?.map(({ group, status }) => joined(plain(group), status !== "affiliated" && status)),
      ),
    ],
    ["Aliases", byService((client) => client.aliases?.map(plain))],
  ]);
  return el("li", el("strong", ue_label ?? `Device ${id}`), el("dl", ...rows));
}

function render() {
  const { user } = state;
  show("finder", may("see-affiliations") || may("request-location"));
  show("user", user);
  if (!user) return;
  const { id, entry, problem } = user;
  setText("user-title", entry?.name ?? nameOf(id));
  const rows = facts([
    ["ID", id],
    ["Organization", entry && entry.organization],
    ["Role", entry && entry.role],
    ["Logged on", entry && (entry.devices.length > 0 ? "yes" : "no, so no alert can reach this user")],
    ["Not read", problem],
  ]);
  fill(byId("user-facts"), rows);
  fill(byId("devices"), entry?.devices.map(deviceItem) ?? []);
}

/** @param {Api.User} user */
function result({ id, name, role, organization, devices }) {
  const who = el("span", el("strong", name ?? plain(id)), el("small", joined(role, organization) || plain(id)));
  const online = devices.length > 0;
  return {
    key: id,
    children: [mark(online ? "acknowledged" : "stale"), who, el("small", online ? "logged on" : "logged off")],
  };
}

async function find() {
  const text = search.value.trim();
  if (!text) return show("found", false);
  /** @type {{ items: Api.User[], problem?: string }} */
  const { items, problem } = await call("GET", "users", { query: { search: text, limit: CANDIDATES } }).catch(
    (error) => ({ items: [], problem: cause(error) }),
  );
  if (text !== search.value.trim()) return;
  items.sort((a, b) => NATURAL.compare(a.name ?? a.id, b.name ?? b.id));
  fillButtons("results", "row", items.slice(0, MAX_RESULTS).map(result));
  setText(
    "results-note",
    problem ??
      (items.length > MAX_RESULTS ? "There are more. Keep typing." : items.length === 0 ? "Nobody found." : ""),
  );
  show("results-note", byId("results-note").textContent);
  show("found", byId("finder").contains(document.activeElement));
}

/** @param {KeyboardEvent} event */
async function navigate(event) {
  const stops = () => [search, ...byId("results").querySelectorAll("button")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    event.preventDefault();
    stops()[stops().findIndex((stop) => stop === event.target) + step]?.focus();
  } else if (event.key === "Enter" && event.target === search) {
    await find();
    if (!byId("found").hidden) stops()[1]?.click();
  } else if (event.key === "Escape") {
    byId("map").focus();
  }
}

export function startUser() {
  onChange(render);
  onClick("close-user", close);
  byId("user").addEventListener("keydown", ({ key }) => key === "Escape" && close());

  let pause = 0;
  search.addEventListener("input", () => {
    clearTimeout(pause);
    pause = setTimeout(find, TYPING_PAUSE_MS);
  });
  const finder = byId("finder");
  finder.addEventListener("keydown", navigate);
  // Safari gives a clicked button no focus, and the list would close under the click.
  byId("found").addEventListener("mousedown", (event) => event.preventDefault());
  finder.addEventListener("focusout", ({ relatedTarget }) => {
    if (!(relatedTarget instanceof Node && finder.contains(relatedTarget))) show("found", false);
  });
  onChoice("results", (id) => {
    search.value = "";
    showUser(id);
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target instanceof HTMLInputElement || event.target instanceof HTMLTextAreaElement)
      return;
    event.preventDefault();
    search.focus();
  });
}

// Signs in, and starts the page.

import { Refusal, hasToken, setToken } from "./api.js";
import { byId, onClick, setText, show, typed } from "./dom.js";
import { cause } from "./format.js";
import { startMap } from "./map/map.js";
import { startAlert } from "./panels/alert.js";
import { startAlerts } from "./panels/alerts.js";
import { startCompose } from "./panels/compose.js";
import { startConfirm } from "./panels/confirm.js";
import { startHealth } from "./panels/health.js";
import { startTimeline } from "./panels/timeline.js";
import { showUser, startUser } from "./panels/user.js";
import { changed } from "./state.js";
import { feeds, readStatus } from "./sync.js";

const SIGNED_OUT = "mcxd-signed-out";
const RETRY_MS = 2000;

/** Takes the token out of the address, so that it stays out of bookmarks and off a shared screen. */
function takeLink() {
  const token = /^#token=(.+)/.exec(location.hash)?.[1];
  if (!token) return false;
  history.replaceState(null, "", location.pathname + location.search);
  setToken(new URLSearchParams(`token=${token.replaceAll("+", "%2B")}`).get("token"));
  return true;
}

/**
 * Reloading leaves nothing of the session in the page.
 * @param {string} reason
 */
function signOut(reason) {
  setToken(null);
  sessionStorage.setItem(SIGNED_OUT, reason);
  location.reload();
}

/** @param {string} problem */
function askForToken(problem) {
  show("sign-in", true);
  setText("sign-in-problem", problem);
  typed("token", HTMLInputElement).select();
}

let started = false;

async function signIn() {
  try {
    await readStatus();
  } catch (error) {
    // A screen on a wall must come back by itself when the server does.
    if (error instanceof Refusal && error.status < 500) setToken(null);
    else setTimeout(() => hasToken() && signIn(), RETRY_MS);
    return askForToken(`Not signed in: ${cause(error)}.`);
  }
  if (started) return;
  started = true;
  typed("token", HTMLInputElement).value = "";
  show("sign-in", false);
  show("console", true);
  startMap(showUser);
  for (const start of [startHealth, startAlerts, startAlert, startTimeline, startCompose, startUser, startConfirm])
    start();
  for (const feed of Object.values(feeds)) feed.run((refusal) => signOut(`Signed out: ${refusal.message}.`));
  // For the ages that the panels show.
  setInterval(changed, 1000);
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  setToken(typed("token", HTMLInputElement).value.trim());
  signIn();
});
onClick("sign-out", () => signOut(""));
addEventListener("hashchange", () => takeLink() && location.reload());

if (takeLink() || hasToken()) signIn();
else askForToken(sessionStorage.getItem(SIGNED_OUT) ?? "");
sessionStorage.removeItem(SIGNED_OUT);

// The header: whether what the page shows can be believed, and who else answers.

import { byId, el, fill, mark, setText, show } from "../dom.js";
import { clock, counted, plain } from "../format.js";
import { may, onChange, state } from "../state.js";

/** @type {Record<string, string | undefined>} */
const ROLES = {
  standby: "This node is a standby and has no live data. Open the console of the active node.",
  stopping: "The server is stopping.",
  "store-failed": "The store has failed. Alerts still go out, but nothing is saved, and other changes are refused.",
};

/**
 * @param {string} kind
 * @param {string} text
 */
const chip = (kind, text) => el("li", mark(kind), text);

/** @param {Api.Status["partners"][number]} partner */
function partnerChip({ domain, up, since }) {
  if (up === null) return chip("stale", `${domain} not probed`);
  return up ? chip("acknowledged", `${domain} up`) : chip("failed", `${domain} down since ${clock(since)}`);
}

function render() {
  const { status, faults } = state;
  if (!status) return;
  const standby = status.role === "standby" && !faults.has("status");
  const lost = faults.size > 0 && !standby;
  const notice = lost
    ? `Connection lost. What you see is from ${clock(state.heardAt)}. Trying again…`
    : ROLES[status.role];
  show("notice", notice);
  setText("notice", notice ?? "");
  byId("console").classList.toggle("lost", lost || standby);

  setText("domain", status.domain);
  setText("operator", status.operator.name ?? plain(status.operator.user));
  const chips = [
    status.role === "store-failed" ? chip("failed", "Store failed") : chip("acknowledged", "Live"),
    ...status.partners.map(partnerChip),
    ...(may("request-location") ? [el("li", `${counted(state.radios.size, "user")} on the map`)] : []),
  ];
  fill(byId("health"), lost || standby ? [chip("failed", standby ? "Standby" : "Not connected")] : chips);

  const active = state.alerts?.filter((alert) => alert.active).length;
  document.title = `${lost ? "Connection lost · " : active ? `${counted(active, "alert")} · ` : ""}mcxd`;
}

export function startHealth() {
  onChange(render);
}

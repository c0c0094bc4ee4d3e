// How values are worded.

const NUMBER = new Intl.NumberFormat("en");
const CLOCK = new Intl.DateTimeFormat("en-GB", { timeStyle: "medium" });

/** @param {number} value */
export const number = (value) => NUMBER.format(value);

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string | number} time */
export const clock = (time) => CLOCK.format(new Date(time));

/** @param {number} milliseconds */
export function duration(milliseconds) {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  if (seconds < 60) return `${seconds} s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** @param {number} metres */
export const distance = (metres) =>
  metres < 1000 ? `${Math.round(metres)} m` : `${number(+(metres / 1000).toFixed(1))} km`;

/** @param {Api.Place} place */
export const degrees = (place) => `${place.latitude.toFixed(5)}, ${place.longitude.toFixed(5)}`;

/** @param {string} uri */
export const plain = (uri) => uri.replace(/^sips?:/, "");

/** @param {(string | null | false)[]} parts */
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** @param {string} service */
export const serviceName = (service) => ({ mcptt: "MCPTT", mcvideo: "MCVideo", mcdata: "MCData" })[service] ?? service;

/** @param {Api.Alert} alert */
export function title(alert) {
  return (
    alert.information ??
    (alert.kind === "group" ? `Alert to ${alert.group_name ?? plain(alert.group)}` : "Ad hoc alert")
  );
}

/** @param {number | null} status of the last attempt */
export function failure(status) {
  if (status === 408) return "no answer";
  if (status === 503) return "no connection";
  return status === 480 ? "unavailable" : `refused (${status})`;
}

/** @param {unknown} error */
export const cause = (error) => (error instanceof Error ? error.message : String(error));

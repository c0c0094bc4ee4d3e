// Asks before anything is sent to the radios, and stays open until it is known to have worked.

import { Refusal } from "../api.js";
import { byId, onClick, setText, show, typed } from "../dom.js";
import { cause } from "../format.js";
import { onChange } from "../state.js";

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {() => string} text kept current while the question is open
 * @property {string} yes
 * @property {string} [option] the label of a checkbox
 * @property {(option: boolean) => Promise<void>} act
 */

const dialog = typed("confirm", HTMLDialogElement);
const option = typed("confirm-option", HTMLInputElement);
/** @type {Question | null} */
let question = null;
let busy = false;

/** @param {Question} asked */
export function confirm(asked) {
  question = asked;
  option.checked = false;
  setText("confirm-title", asked.title);
  setText("confirm-text", asked.text());
  setText("confirm-yes", asked.yes);
  setText("confirm-option-text", asked.option ?? "");
  show("confirm-option-field", asked.option);
  setText("confirm-problem", "");
  dialog.showModal();
}

async function agree() {
  const asked = question;
  if (!asked || busy) return;
  busy = true;
  setText("confirm-yes", "Sending…");
  try {
    await asked.act(option.checked);
    dialog.close();
    byId("map").focus();
  } catch (error) {
    const refused = error instanceof Refusal && error.status < 500;
    setText(
      "confirm-problem",
      refused ? `Refused: ${error.message}.` : `Not confirmed: ${cause(error)}. It is safe to try again.`,
    );
  }
  busy = false;
  setText("confirm-yes", asked.yes);
}

export function startConfirm() {
  onChange(() => dialog.open && question && setText("confirm-text", question.text()));
  onClick("confirm-yes", agree);
  // Closing it while the request is under way would hide a failure.
  onClick("confirm-no", () => busy || dialog.close());
  dialog.addEventListener("cancel", (event) => busy && event.preventDefault());
}

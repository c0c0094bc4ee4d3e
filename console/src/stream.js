// The event stream. EventSource cannot send a token, so it is read with fetch.

import { open } from "./api.js";

/** The server says something every 5 s. */
const SILENCE_MS = 12000;

/**
 * Calls `onEvent` with each event's name, and fails when the stream ends or falls silent. It is never resumed: after
 * `ready`, the console reads the state afresh.
 * @param {(name: string) => void} onEvent
 */
export async function follow(onEvent) {
  const abort = new AbortController();
  const watch = () => setTimeout(() => abort.abort(), SILENCE_MS);
  let watchdog = watch();
  try {
    const response = await open("GET", "events", { signal: abort.signal });
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let partial = ""; ;) {
      const chunk = await reader?.read();
      if (!chunk || chunk.done) throw new Error("the event stream has ended");
      clearTimeout(watchdog);
      watchdog = watch();
      const lines = (partial + chunk.value).split("\n");
      partial = lines.pop() ?? "";
      for (const line of lines) if (line.startsWith("event:")) onEvent(line.slice("event:".length).trim());
    }
  } finally {
    clearTimeout(watchdog);
  }
}

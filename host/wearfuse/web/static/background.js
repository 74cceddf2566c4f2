// Wait for work that Wearfuse does on the open recording in the background.

import { Refusal, get } from "./server.js";
import { workspace } from "./workspace.js";

const PAUSE_MS = 200;
const RETRY_MS = 2000;

// Returns a function that starts to ask `path`, in place of any earlier asking.
// `show` is given each answer: the share `done`, and at the end a `result` or a `problem`.
export function watcher(path, show) {
  let latest = 0;
  return async function watch() {
    const [own, name] = [++latest, workspace.name];
    while (own === latest && name === workspace.name) {
      const state = await get(path, { name }).catch((error) => error instanceof Refusal && { done: 1, problem: error.message });
      if (own !== latest || name !== workspace.name) return;
      if (state) show(state);
      if (state.done === 1) return;
      await new Promise((resolve) => setTimeout(resolve, state ? PAUSE_MS : RETRY_MS));
    }
  };
}

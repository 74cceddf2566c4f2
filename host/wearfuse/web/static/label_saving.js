// Load a recording's labels, and save every change to them as soon as it is made.
//
// Only what has changed is sent, with the revision that it was made to. A change stays on the page
// until the server has it, or the person gives it up.

import { isKnown, loadActivities } from "./activities.js";
import { $ } from "./dom.js";
import { insist, say } from "./editor_message.js";
import { changes, laid } from "./label_edits.js";
import { Refusal, get, send } from "./server.js";
import { workspace } from "./workspace.js";

// Even with the longest names, these fit the server's limit on a request.
const MOST_IN_A_REQUEST = 3000;
const MOST_UNANSWERED = 50;
const RETRY_MS = 1000;

// What the server has.
let stored = { labels: workspace.labels, revision: null };
// What it would have if a request that got no answer did reach it.
let unanswered = [];
let attempt = null;
let retry;

const unsaved = () => changes(stored.labels, workspace.labels);
const isPending = () => unanswered.length > 0 || unsaved().length > 0;
const fetchLabels = (name) => get("/api/labels", { name });

function showState(text, hasFailed = false) {
  $("saved").textContent = text;
  $("saved").classList.toggle("failed", hasFailed);
}

// Open a recording's labels, unless they are no longer wanted or an edit is unsaved. Those that are
// open keep their view and their undos if the server has nothing newer.
export async function openLabels(name, isWanted) {
  const { revision } = stored;
  const found = await fetchLabels(name);
  if (!(await isSaved()) || !isWanted()) return;
  if (name !== workspace.name || found.seconds !== workspace.seconds) {
    stored = found;
    showState("");
    workspace.open(name, found.seconds, found.labels);
  } else if (revision === stored.revision && revision !== found.revision) take(found);
}

// Try to save what is left, and say whether that worked.
export async function isSaved() {
  if (attempt || isPending()) await save();
  return !isPending();
}

export function giveUpUnsaved() {
  unanswered = [];
  take(stored);
  showState("");
}

function take(found) {
  stored = found;
  workspace.reload(found.labels);
}

function save() {
  clearTimeout(retry);
  attempt ??= sendAll().finally(() => (attempt = null));
  return attempt;
}

async function sendAll() {
  try {
    while (isPending()) await sendSome(unsaved());
    if ($("saved").textContent) showState("Saved");
  } catch (error) {
    if (error instanceof Refusal) {
      showState("Not saved", true);
      say(`Not saved. ${error.message}`, { "Try again": save, "Discard my changes": giveUpUnsaved });
    } else {
      showState("Not saved yet. Trying again…", true);
      retry = setTimeout(save, RETRY_MS);
    }
  }
}

async function sendSome(all) {
  const [name, spans] = [workspace.name, all.slice(0, MOST_IN_A_REQUEST)];
  const outcome = spans.length === all.length ? workspace.labels : laid(stored.labels, spans);
  const labels = spans.filter((span) => span.activity);
  const cleared = spans.filter((span) => !span.activity);
  let answer;
  try {
    answer = await send("POST", "/api/editor/changes", { name, labels, cleared, revision: stored.revision });
  } catch (error) {
    if (!(error instanceof Refusal)) {
      unanswered = [...unanswered.filter((each) => each !== outcome), outcome].slice(-MOST_UNANSWERED);
      throw error;
    }
    const found = await fetchLabels(name);
    if (found.revision === stored.revision) throw error;
    return reconcile(found);
  }
  [stored, unanswered] = [{ labels: outcome, revision: answer.revision }, []];
  if (answer.respelt) keepMineOver(await fetchLabels(name));
  if (!labels.every((label) => isKnown(label.activity))) await loadActivities();
}

function keepMineOver(found) {
  const mine = unsaved();
  take(found);
  if (mine.length) workspace.change(laid(found.labels, mine));
}

// The server has other labels than this page thought. If it was only an answer that was lost, they
// are this page's own.
function reconcile(found) {
  const own = unanswered.find((labels) => isAlike(labels, found.labels));
  unanswered = [];
  if (own) {
    stored = { labels: own, revision: found.revision };
    return;
  }
  const mine = unsaved();
  take(found);
  showState("");
  insist("These labels were changed elsewhere, and have been reloaded without your last change.", {
    "Make my change again": () => workspace.change(laid(workspace.labels, mine)),
  });
}

function isAlike(ours, theirs) {
  const isNear = (one, other) => Math.abs(one - other) < 1e-5;
  const isSame = (a, b) =>
    isNear(a.start_s, b.start_s) && isNear(a.end_s, b.end_s) && a.activity === b.activity && !a.from_model === !b.from_model;
  return ours.length === theirs.length && ours.every((label, at) => isSame(label, theirs[at]));
}

workspace.addEventListener("edit", () => {
  showState("Saving…");
  save();
});
addEventListener("beforeunload", (event) => isPending() && event.preventDefault());

// What a key, a button or a drag does to the labels and the selection.

import { spelt } from "./activities.js";
import { say } from "./editor_message.js";
import * as edits from "./label_edits.js";
import { lengthText, spanText, timeText, toMillisecond } from "./times.js";
import { workspace } from "./workspace.js";

const MOST_NAMED = 3;

// Say what `span` has done to the labels that were under it, and offer to take that back.
function tellOfNeighbours(neighbours, span) {
  if (!neighbours.length) return;
  const isCovered = (label) => span.start_s <= label.start_s && label.end_s <= span.end_s;
  function fate(label) {
    const name = `${label.activity} (${spanText(label)})`;
    if (isCovered(label)) return `Removed ${name}.`;
    const lost = { start_s: Math.max(label.start_s, span.start_s), end_s: Math.min(label.end_s, span.end_s) };
    return `Took ${lengthText(lost)} from ${name}.`;
  }
  // Only the first and the last can have been shortened, so those that go unnamed were removed.
  const unnamed = neighbours.length - MOST_NAMED;
  const fates =
    unnamed > 1
      ? [...neighbours.slice(0, MOST_NAMED - 1).map(fate), `Removed ${unnamed.toLocaleString("en")} more.`, fate(neighbours.at(-1))]
      : neighbours.map(fate);
  say(fates.join(" "), { Undo: () => workspace.undo() });
}

function layAndTell(span) {
  const under = edits.overlapping(workspace.labels, span).filter((label) => label !== workspace.selection);
  workspace.change(edits.laid(workspace.labels, [span]), span.activity ? span : null);
  tellOfNeighbours(under, span);
}

// A person has now chosen the activity, so the label is no longer a model's.
export function assign(activity, own = workspace.selection) {
  if (!own) return say("Select something first: drag on the signals, or click a label.");
  if (own.activity === activity && !own.from_model) return;
  workspace.select(own);
  layAndTell({ start_s: own.start_s, end_s: own.end_s, activity });
}

export async function assignTyped(text) {
  const { name, selection } = workspace;
  const activity = await spelt(text).catch((error) => say(error.message));
  if (!activity || name !== workspace.name) return;
  // The person may have selected something else while the name was being checked.
  const latest = workspace.selection;
  assign(activity, selection);
  if (latest !== selection && (!latest?.activity || workspace.labels.includes(latest))) workspace.select(latest);
}

export function remove() {
  const own = workspace.selection;
  if (own) layAndTell({ start_s: own.start_s, end_s: own.end_s });
}

export function split() {
  const time = toMillisecond(workspace.cursor);
  if (!edits.canSplit(workspace.labels, time)) return say("Put the cursor inside a label to split it.");
  const later = { ...edits.labelAt(workspace.labels, time), start_s: time };
  workspace.change(edits.laid(workspace.labels, [later]), later);
}

// Give the selection other ends. With `follow`, a neighbour that touches it keeps touching.
export function retime(ends, follow = false) {
  const [own, labels] = [workspace.selection, workspace.labels];
  const moved = { ...own, ...ends };
  if (moved.end_s > workspace.seconds) return say(`The recording ends at ${timeText(workspace.seconds)}.`);
  if (moved.start_s >= moved.end_s) return say(`The end must be after the start, which ${spanText(moved)} is not.`);
  if (moved.start_s === own.start_s && moved.end_s === own.end_s) return;
  if (!own.activity) return workspace.select(moved);
  workspace.change(edits.replaced(labels, own, moved, follow), moved);
  tellOfNeighbours(edits.overlapping(labels, moved).filter((label) => label !== own), moved);
}

export function startAtCursor() {
  const start_s = toMillisecond(workspace.cursor);
  if (workspace.selection?.end_s > start_s) return retime({ start_s });
  const { end_s } = edits.spanAt(workspace.labels, start_s, workspace.seconds);
  if (start_s < end_s) workspace.select({ start_s, end_s });
}

export function endAtCursor() {
  const end_s = Math.min(toMillisecond(workspace.cursor), workspace.seconds);
  if (workspace.selection?.start_s < end_s) return retime({ end_s });
  const { start_s } = edits.spanAt(workspace.labels, end_s - 1e-6, workspace.seconds);
  if (start_s < end_s) workspace.select({ start_s, end_s });
}

// Select the next label (+1) or the one before (-1), from the selected one or else from the cursor.
export function step(direction) {
  const { labels, selection, cursor, start, end } = workspace;
  const here = edits.firstAfter(labels, selection?.activity ? selection.start_s : cursor);
  const label = labels[selection?.activity ? here + direction : here + Math.min(direction, 0)];
  if (!label) return;
  const [room, length] = [end - start, label.end_s - label.start_s];
  const from = label.start_s - Math.max((room - length) / 2, room / 10);
  if (label.start_s < start || label.end_s > end) workspace.look(from, from + room);
  workspace.moveCursor(label.start_s);
  workspace.select(label);
}

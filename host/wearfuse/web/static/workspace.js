// What the label editor is showing and editing. Every part of the editor reads it and listens to it.
//
// Times are seconds from the recording's start. `labels` are {start_s, end_s, activity}, with
// `from_model: true` on those that came from a model. They are in time order and never overlap.
// Neither the list nor a label is ever changed in place.
//
// Events: `open` (a recording was opened), `view` (the view moved or was resized), `cursor`,
// `labels`, `selection`, `edit` (the labels were changed here, and so need saving), `activities`
// (their order, and so their colours) and `keys`.

import { $, make } from "./dom.js";
import * as edits from "./label_edits.js";

const SHORTEST_VIEW_S = 0.1;
const MOST_UNDOS = 1000;

class Workspace extends EventTarget {
  /** The recording's folder, or null until one is open. */
  name = null;
  seconds = 0;
  start = 0;
  end = 1;
  cursor = 0;
  /** Of the time axis, in CSS pixels. */
  width = 1;
  labels = [];
  /** Null, one of `labels`, or a bare stretch {start_s, end_s}. */
  selection = null;
  /** By `KeyboardEvent.key`: {description, handler}. */
  keys = new Map();
  #undone = [];
  #done = [];

  open(name, seconds, labels) {
    Object.assign(this, { name, seconds, labels, start: 0, end: seconds, cursor: 0, selection: null });
    [this.#done, this.#undone] = [[], []];
    this.tell("open", "view", "cursor", "labels", "selection");
  }

  /** Take labels that were changed elsewhere. What was done before can no longer be undone. */
  reload(labels) {
    Object.assign(this, { labels, selection: null });
    [this.#done, this.#undone] = [[], []];
    this.tell("labels", "selection");
  }

  tell(...events) {
    for (const event of events) this.dispatchEvent(new Event(event));
  }

  /** Show from `start` to `end`, or as near to that as the recording allows. */
  look(start, end) {
    const length = Math.min(Math.max(end - start, SHORTEST_VIEW_S), this.seconds);
    this.start = edits.clamp((start + end - length) / 2, 0, this.seconds - length);
    this.end = this.start + length;
    this.tell("view");
  }

  /** Zoom out by `factor`, or in if it is under 1, so that `time` stays where it is. */
  zoom(factor, time) {
    const length = this.end - this.start;
    const next = edits.clamp(length * factor, SHORTEST_VIEW_S, this.seconds);
    const start = time - ((time - this.start) * next) / length;
    this.look(start, start + next);
  }

  pan(seconds) {
    this.look(this.start + seconds, this.end + seconds);
  }

  /** Show a stretch with some of what is around it. */
  frame({ start_s, end_s }) {
    const margin = Math.max((end_s - start_s) / 2, 3);
    this.look(start_s - margin, end_s + margin);
  }

  /** Move the cursor, and the view too if the cursor would be out of it. */
  moveCursor(time) {
    this.cursor = edits.clamp(time, 0, this.seconds);
    const length = this.end - this.start;
    if (this.cursor > this.end) this.look(this.cursor - 0.1 * length, this.cursor + 0.9 * length);
    else if (this.cursor < this.start) this.look(this.cursor - 0.9 * length, this.cursor + 0.1 * length);
    this.tell("cursor");
  }

  select(span) {
    this.selection = span ?? null;
    this.tell("selection");
  }

  /** Replace the labels. The change is saved, and can be undone. */
  change(labels, selection = labels.includes(this.selection) ? this.selection : null) {
    const step = edits.difference(this.labels, labels);
    if (!step) return;
    this.#done.push({ ...step, before: this.selection, after: selection });
    if (this.#done.length > MOST_UNDOS) this.#done.shift();
    this.#undone = [];
    this.#show(labels, selection);
  }

  /** Add one label over whatever is there. */
  lay(span) {
    const label = { ...span, start_s: Math.max(span.start_s, 0), end_s: Math.min(span.end_s, this.seconds) };
    if (label.start_s < label.end_s) this.change(edits.laid(this.labels, [label]), label);
  }

  get canUndo() {
    return this.#done.length > 0;
  }

  get canRedo() {
    return this.#undone.length > 0;
  }

  undo() {
    if (!this.canUndo) return;
    const step = this.#done.pop();
    this.#undone.push(step);
    this.#show(edits.spliced(this.labels, step.at, step.added.length, step.removed), step.before);
  }

  redo() {
    if (!this.canRedo) return;
    const step = this.#undone.pop();
    this.#done.push(step);
    this.#show(edits.spliced(this.labels, step.at, step.removed.length, step.added), step.after);
  }

  #show(labels, selection) {
    Object.assign(this, { labels, selection });
    this.tell("edit", "labels", "selection");
  }

  /** Add a row under the labels. The element is positioned, clips, and is as wide as the time axis. */
  addTrack(title) {
    const track = make("div", { className: "track" });
    $("tracks").append(make("div", { className: "track-row" }, make("span", { className: "track-title" }, title), track));
    return track;
  }

  /** CSS pixels from a track's left edge. */
  xOf(time) {
    return ((time - this.start) / (this.end - this.start)) * this.width;
  }

  timeAt(clientX) {
    const box = $("spans").getBoundingClientRect();
    return this.start + ((this.end - this.start) * (clientX - box.left)) / box.width;
  }

  /** Call `handler(event)` when `key` is pressed outside a text field, and list it among the keys. */
  addKey(key, description, handler) {
    this.keys.set(key, { description, handler });
    this.tell("keys");
  }
}

export const workspace = new Workspace();

/** Call `draw` once before the next frame, however many of the `events` come first. */
export function redrawOn(events, draw) {
  let isAsked = false;
  function ask() {
    if (isAsked) return;
    isAsked = true;
    requestAnimationFrame(() => {
      isAsked = false;
      if (workspace.name !== null) draw();
    });
  }
  for (const event of events) workspace.addEventListener(event, ask);
  return ask;
}

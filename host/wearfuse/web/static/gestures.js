// The mouse, the wheel and fingers on the timeline: select, move a label, pan and zoom.
//
// A press starts a gesture, which is {move(event), drop(event), tap()}. It is a tap unless it moves.

import { $ } from "./dom.js";
import { retime } from "./label_actions.js";
import * as edits from "./label_edits.js";
import { labelOf, showLabels } from "./label_row.js";
import { showStretch } from "./timeline.js";
import { toMillisecond } from "./times.js";
import { workspace } from "./workspace.js";

const SLACK_PX = 4;
const SNAP_PX = 5;
const ZOOM_PER_PX = 0.0025;
const LINE_PX = 30;

const area = $("zoomed");
// Where each pointer that is down is now.
const pointers = new Map();
let gesture = null;

const secondsIn = (pixels) => (pixels * (workspace.end - workspace.start)) / workspace.width;
const within = (time) => edits.clamp(toMillisecond(time), 0, workspace.seconds);
const isInGutter = (event) => event.clientX < $("spans").getBoundingClientRect().left;

// A time close to the cursor, or to an end of a label other than `own`, is taken as that. Alt turns it off.
function snapped(time, event, own = null) {
  const at = edits.firstAfter(workspace.labels, time);
  const near = workspace.labels.slice(Math.max(at - 1, 0), at + 2).filter((label) => label !== own);
  const marks = [within(workspace.cursor), ...near.flatMap((label) => [label.start_s, label.end_s])];
  const [nearest] = marks.sort((one, other) => Math.abs(one - time) - Math.abs(other - time));
  return !event.altKey && Math.abs(nearest - time) < secondsIn(SNAP_PX) ? nearest : within(time);
}

function selecting(down) {
  const time = workspace.timeAt(down.clientX);
  const first = snapped(time, down);
  function stretch(event) {
    const last = snapped(workspace.timeAt(event.clientX), event);
    return first === last ? null : { start_s: Math.min(first, last), end_s: Math.max(first, last) };
  }
  return {
    move: (event) => showStretch(stretch(event)),
    drop: (event) => workspace.select(stretch(event)),
    tap() {
      workspace.moveCursor(time);
      workspace.select(edits.labelAt(workspace.labels, time));
    },
  };
}

// `end` names the end that is held, or is undefined for the whole label.
function moving(down, own, end) {
  const held = workspace.timeAt(down.clientX);
  const shortest = Math.min(edits.SHORTEST_S, own.end_s - own.start_s);
  function ends(event) {
    const shift = workspace.timeAt(event.clientX) - held;
    if (end === "start_s") return { start_s: Math.min(snapped(own.start_s + shift, event, own), own.end_s - shortest) };
    if (end === "end_s") return { end_s: Math.max(snapped(own.end_s + shift, event, own), own.start_s + shortest) };
    const by = edits.clamp(shift, -own.start_s, workspace.seconds - own.end_s);
    return { start_s: within(own.start_s + by), end_s: within(own.end_s + by) };
  }
  // A key may have changed the labels in the middle of the drag.
  const isThere = () => edits.labelAt(workspace.labels, own.start_s) === own;
  return {
    move(event) {
      if (!isThere()) return;
      const moved = { ...own, ...ends(event) };
      showLabels(edits.replaced(workspace.labels, own, moved, !event.altKey), moved);
      showStretch(moved);
    },
    drop(event) {
      if (!isThere()) return;
      workspace.select(own);
      retime(ends(event), !event.altKey);
    },
    tap() {
      workspace.moveCursor(own.start_s <= held && held < own.end_s ? held : own.start_s);
      workspace.select(own);
    },
  };
}

function panning(down) {
  const held = workspace.timeAt(down.clientX);
  return { move: (event) => workspace.pan(held - workspace.timeAt(event.clientX)), tap: () => workspace.moveCursor(held) };
}

// The time between two fingers stays between them.
function pinching() {
  const middle = ([one, other]) => (one + other) / 2;
  const spread = ([one, other]) => Math.max(Math.abs(one - other), 20);
  const first = [...pointers.values()];
  const [held, length] = [workspace.timeAt(middle(first)), workspace.end - workspace.start];
  return {
    hasMoved: true,
    move() {
      const now = [...pointers.values()];
      workspace.zoom((length * spread(first)) / spread(now) / (workspace.end - workspace.start), held);
      workspace.pan(held - workspace.timeAt(middle(now)));
    },
  };
}

function gestureOf(down) {
  if (down.shiftKey || down.button === 1 || down.target === $("ticks")) return panning(down);
  const own = labelOf(down.target);
  return own ? moving(down, own, down.target.dataset.end) : selecting(down);
}

// Drop whatever a gesture has drawn but not made.
function stop() {
  gesture = null;
  workspace.tell("selection");
}

area.onpointerdown = (down) => {
  const isOnScrollbar = down.target === $("lanes");
  if (down.button > 1 || isInGutter(down) || isOnScrollbar || down.target.closest("#tracks") || pointers.size > 1) return;
  document.activeElement?.blur();
  if (down.button === 1) down.preventDefault();
  pointers.set(down.pointerId, down.clientX);
  if (gesture) stop();
  gesture = pointers.size > 1 ? pinching() : { ...gestureOf(down), x: down.clientX, y: down.clientY };
  area.setPointerCapture(down.pointerId);
};

area.onpointermove = (event) => {
  if (!pointers.has(event.pointerId)) return;
  pointers.set(event.pointerId, event.clientX);
  if (!gesture) return;
  // A finger that goes more up or down than across is scrolling.
  const slack = Math.max(SLACK_PX, event.pointerType === "touch" ? Math.abs(event.clientY - gesture.y) : 0);
  gesture.hasMoved ||= Math.abs(event.clientX - gesture.x) >= slack;
  if (gesture.hasMoved) gesture.move(event);
};

area.onpointerup = area.onpointercancel = (event) => {
  if (!pointers.delete(event.pointerId)) return;
  if (gesture && event.type === "pointerup") (gesture.hasMoved ? gesture.drop : gesture.tap)?.(event);
  stop();
};

// The browser would otherwise take a quick drag as a fling, and swallow the tap that follows it.
area.addEventListener("touchmove", (event) => gesture?.hasMoved && event.cancelable && event.preventDefault(), { passive: false });

// The first click has selected any label. Where there is none, the unlabelled stretch is selected.
area.ondblclick = (event) => {
  if (isInGutter(event) || event.target.closest("#tracks")) return;
  if (workspace.selection?.activity) workspace.frame(workspace.selection);
  else workspace.select(edits.spanAt(workspace.labels, workspace.cursor, workspace.seconds));
};

// Over the scales the wheel is left to scroll the lanes. A touchpad's pinch comes as a wheel with Ctrl.
function onWheel(event) {
  if (isInGutter(event)) return;
  event.preventDefault();
  const [across, along] = [event.deltaX, event.deltaY].map((delta) => (event.deltaMode ? delta * LINE_PX : delta));
  if (event.shiftKey || Math.abs(across) > Math.abs(along)) workspace.pan(secondsIn(across || along));
  else {
    const pixels = edits.clamp(event.ctrlKey ? 4 * along : along, -400, 400);
    workspace.zoom(Math.exp(pixels * ZOOM_PER_PX), workspace.timeAt(event.clientX));
  }
}

area.addEventListener("wheel", onWheel, { passive: false });

// The time axis, and what is marked along it: the cursor and the selection.

import { $, make } from "./dom.js";
import { clamp } from "./label_edits.js";
import { timeText } from "./times.js";
import { redrawOn, workspace } from "./workspace.js";

const TICKS_S = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400];
const TICK_ROOM_PX = 76;
const CURSOR_TEXT_PX = 80;

export function tickTimes() {
  const { start, end, width } = workspace;
  const least = ((end - start) * TICK_ROOM_PX) / Math.max(width, TICK_ROOM_PX);
  const step = TICKS_S.find((each) => each >= least) ?? 86400 * Math.ceil(least / 86400);
  const times = [];
  for (let number = Math.ceil(start / step); number * step < end; number += 1) times.push(number * step);
  return { times, step };
}

// Set an element over a span, cut a little past the edges of the view. Returns [left, width] in pixels.
export function place(element, { start_s, end_s }, leastWidth = 0) {
  const [left, right] = [start_s, end_s].map((time) => clamp(workspace.xOf(time), -4, workspace.width + 4));
  const width = Math.max(right - left, leastWidth);
  Object.assign(element.style, { left: `${left}px`, width: `${width}px` });
  return [left, width];
}

export function showStretch(span) {
  $("stretch").hidden = !span;
  if (!span) return;
  $("stretch").classList.toggle("bare", !span.activity);
  place($("stretch"), span);
}

redrawOn(["view"], () => {
  const { times, step } = tickTimes();
  const decimals = step < 0.1 ? 2 : Number(step < 1);
  function tick(time) {
    const element = make("span", {}, timeText(time, decimals));
    element.style.left = `${workspace.xOf(time)}px`;
    return element;
  }
  $("ticks").replaceChildren(...times.map(tick));
  $("time-unit").textContent = workspace.end < 3600 ? "min:s" : "h:min:s";
});

redrawOn(["view", "selection"], () => showStretch(workspace.selection));

redrawOn(["view", "cursor"], () => {
  const x = workspace.xOf(workspace.cursor);
  $("cursor").hidden = x < 0 || x > workspace.width;
  $("cursor").style.transform = `translateX(${clamp(x, 0, workspace.width - 1)}px)`;
  $("cursor").dataset.time = timeText(workspace.cursor);
  $("cursor").classList.toggle("late", x > workspace.width - CURSOR_TEXT_PX);
});

export function measure() {
  const { width } = $("spans").getBoundingClientRect();
  if (!width || width === workspace.width) return;
  workspace.width = width;
  workspace.tell("view");
}

new ResizeObserver(measure).observe($("spans"));

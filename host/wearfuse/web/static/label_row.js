// Draw the labels: a row of named bars, and their colours behind the signals.

import { $, colourOf, coloured, make } from "./dom.js";
import { thinned } from "./label_edits.js";
import { place } from "./timeline.js";
import { lengthText, spanText } from "./times.js";
import { redrawOn, workspace } from "./workspace.js";

const LEAST_BAR_PX = 4;
const LEAST_HANDLED_PX = 12;
const ruler = document.createElement("canvas").getContext("2d");
const labelsOf = new WeakMap();

// The label that an element of the row stands for, if any.
export const labelOf = (element) => labelsOf.get(element.closest(".span, .flag"));

const isInView = (time) => workspace.xOf(time) > -1 && workspace.xOf(time) < workspace.width + 1;

function textWidth(text, size_px) {
  ruler.font = `${size_px}px system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

// Fill a band of a canvas with the labels' colours, from `start_s` at its left to `end_s` at its right.
export function paintLabels(canvas, labels, start_s, end_s, top = 0) {
  const [pen, perSecond] = [canvas.getContext("2d"), canvas.width / (end_s - start_s)];
  const x = (time) => Math.round(Math.min(Math.max(time - start_s, 0) * perSecond, canvas.width));
  for (const label of thinned(labels, start_s, end_s, 1 / perSecond)) {
    pen.fillStyle = colourOf(label.activity);
    pen.fillRect(x(label.start_s), top, Math.max(x(label.end_s) - x(label.start_s), 1), canvas.height - top);
  }
}

function bar(label, isChosen) {
  const title = `${label.activity}${label.from_model ? ", from a model" : ""}\n${spanText(label)}, ${lengthText(label)}`;
  const element = coloured(make("div", { className: "span", title }), label.activity);
  const [left, width] = place(element, label, LEAST_BAR_PX);
  element.classList.toggle("chosen", isChosen);
  element.classList.toggle("from-model", Boolean(label.from_model));
  const room = Math.min(left + width, workspace.width) - Math.max(left, 0);
  const isNamed = room >= LEAST_HANDLED_PX && room >= textWidth(label.activity, 12.5) + 3;
  if (isNamed) element.append(make("span", {}, label.activity));
  if (width >= LEAST_HANDLED_PX) {
    element.classList.add("wide");
    const ends = ["start_s", "end_s"].filter((end) => isInView(label[end]));
    for (const end of ends) element.appendChild(make("i")).dataset.end = end;
  }
  labelsOf.set(element, label);
  return { element, label, isChosen, isNamed, left: Math.max(left, 0) };
}

// A label that is too brief for its name has it above, where there is room. The chosen one always has.
function flags(bars) {
  const [taken, elements, widths] = [[], [], new Map()];
  const nameless = bars.filter((each) => !each.isNamed).sort((one, other) => other.isChosen - one.isChosen);
  for (const { label, left: start, element: { title } } of nameless) {
    if (!widths.has(label.activity)) widths.set(label.activity, textWidth(label.activity, 11.5) + 10);
    const width = widths.get(label.activity);
    const isLate = start + width > workspace.width && start > width;
    const [left, right] = isLate ? [start - width, start] : [start, start + width];
    if (taken.some(([from, to]) => from < right && left < to)) continue;
    taken.push([left, right]);
    const element = coloured(make("div", { className: isLate ? "flag late" : "flag", title }, label.activity), label.activity);
    if (isLate) element.style.right = `${workspace.width - start - 2}px`;
    else element.style.left = `${start}px`;
    labelsOf.set(element, label);
    elements.push(element);
  }
  return elements;
}

// A drag gives labels of its own, which are not yet the workspace's.
export function showLabels(labels = workspace.labels, chosen = workspace.selection) {
  const { start, end, width } = workspace;
  const shown = [...thinned(labels, start, end, ((end - start) * LEAST_BAR_PX) / width)];
  if (chosen?.activity && chosen.end_s > start && chosen.start_s < end && !shown.includes(chosen)) shown.push(chosen);
  const bars = shown.map((label) => bar(label, label === chosen));
  $("spans").replaceChildren(...bars.map((each) => each.element), ...flags(bars));
  Object.assign($("tint"), { width: Math.ceil(width), height: 1 });
  paintLabels($("tint"), labels, start, end);
}

redrawOn(["view", "labels", "selection", "activities"], () => showLabels());

// The strip that shows the whole recording, and where the view is in it.

import { $ } from "./dom.js";
import { paintLabels } from "./label_row.js";
import { pictureFeed } from "./pictures.js";
import { redrawOn, workspace } from "./workspace.js";

const COLUMNS = 600;
const LABELS_SHARE = 0.25;
const canvas = $("overview").querySelector("canvas");
let motion = null;

function wanted() {
  if (workspace.name === null || $("label").hidden) return null;
  return { name: workspace.name, places: [0], start_s: 0, end_s: workspace.seconds, columns: COLUMNS };
}

// How far the first sensor swings in each column, summed over its axes.
const update = pictureFeed(wanted, ({ times, lanes: [rows], column_s }) => {
  const swing = (axis, at) => (column_s ? rows[axis + 3][at] - rows[axis][at] : Math.abs(rows[axis][at] - rows[axis][at - 1]));
  motion = Array.from(times, (time, at) => ({ time, size: swing(0, at) + swing(1, at) + swing(2, at) }));
  motion = motion.filter(({ size }) => Number.isFinite(size)).map((each) => ({ ...each, seconds: column_s || times[1] - times[0] }));
  redraw();
});

const redraw = redrawOn(["labels", "activities"], () => {
  const width = (canvas.width = Math.max(canvas.clientWidth * devicePixelRatio, 1));
  const height = (canvas.height = Math.max(canvas.clientHeight * devicePixelRatio, 1));
  const [pen, floor, perSecond] = [canvas.getContext("2d"), Math.round(height * (1 - LABELS_SHARE)), width / workspace.seconds];
  const most = Math.max(1, ...motion.map(({ size }) => size));
  pen.fillStyle = getComputedStyle(canvas).color;
  for (const { time, size, seconds } of motion) {
    const tall = Math.max((size / most) * (floor - 4), 1);
    pen.fillRect(Math.floor((time - seconds / 2) * perSecond), floor - 1 - tall, Math.ceil(seconds * perSecond), tall);
  }
  paintLabels(canvas, workspace.labels, 0, workspace.seconds, floor);
});

redrawOn(["view"], () => {
  const { start, end, seconds } = workspace;
  Object.assign($("overview-window").style, { left: `${(100 * start) / seconds}%`, width: `${(100 * (end - start)) / seconds}%` });
  update();
});

// A press outside the window brings it there. Either way it then follows the pointer.
$("overview").onpointerdown = (down) => {
  const box = $("overview").getBoundingClientRect();
  const timeOf = (event) => ((event.clientX - box.left) / box.width) * workspace.seconds;
  const length = workspace.end - workspace.start;
  const grip = down.target === $("overview-window") ? timeOf(down) - workspace.start : length / 2;
  const follow = (event) => workspace.look(timeOf(event) - grip, timeOf(event) - grip + length);
  $("overview").setPointerCapture(down.pointerId);
  $("overview").onpointermove = follow;
  $("overview").onlostpointercapture = () => ($("overview").onpointermove = null);
  follow(down);
};

workspace.addEventListener("open", () => {
  motion = [];
  update(true);
});
new ResizeObserver(redraw).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);

// A row under the labels that is drawn on a canvas, so that thousands of marks cost little.

import { make } from "./dom.js";
import { redrawOn, workspace } from "./workspace.js";

// `paint(context, width, height)` draws in CSS pixels, and `pick(time)` takes a click.
// The row is hidden until `show(true)`, and `draw()` asks for it to be painted again.
export function drawnTrack(id, title, paint, pick) {
  const track = workspace.addTrack(title);
  const row = Object.assign(track.parentElement, { hidden: true });
  const canvas = make("canvas", { id, className: "aid-canvas", onclick: (event) => pick(workspace.timeAt(event.clientX)) });
  track.append(canvas);

  const draw = redrawOn(["view", "activities"], () => {
    if (row.hidden) return;
    const { clientWidth, clientHeight } = canvas;
    Object.assign(canvas, { width: clientWidth * devicePixelRatio, height: clientHeight * devicePixelRatio });
    const context = canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    context.fillStyle = getComputedStyle(canvas).color;
    paint(context, clientWidth, clientHeight);
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);

  function show(isShown) {
    row.hidden = !isShown;
    draw();
  }
  return { show, draw };
}

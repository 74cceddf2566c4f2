// A row under the labels that is drawn on a canvas, so that thousands of marks cost little.

import { make } from "./dom.js";
import { workspace } from "./workspace.js";

export class DrawnTrack {
  #row;
  #canvas;
  #paint;
  #isDue = false;

  // `paint(context, width, height)` draws in CSS pixels, and `pick(time)` takes a click.
  constructor(id, title, paint, pick) {
    const track = workspace.addTrack(title);
    this.#row = track.parentElement;
    this.#canvas = make("canvas", { id, className: "aid-canvas" });
    this.#paint = paint;
    track.append(this.#canvas);
    this.#canvas.addEventListener("click", (event) => pick(workspace.timeAt(event.clientX)));
    workspace.addEventListener("view", () => this.draw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.#canvas);
    this.show(false);
  }

  show(isShown) {
    this.#row.hidden = !isShown;
    this.draw();
  }

  draw() {
    if (this.#isDue || this.#row.hidden) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      const { clientWidth, clientHeight } = this.#canvas;
      Object.assign(this.#canvas, { width: clientWidth * devicePixelRatio, height: clientHeight * devicePixelRatio });
      const context = this.#canvas.getContext("2d");
      context.scale(devicePixelRatio, devicePixelRatio);
      context.fillStyle = context.strokeStyle = getComputedStyle(this.#canvas).color;
      this.#paint(context, clientWidth, clientHeight);
    });
  }
}

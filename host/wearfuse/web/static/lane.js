// One sensor's three axes, drawn by uPlot, with their scale, unit and legend.

import { make } from "./dom.js";
import { paintEnvelope, pixelOf } from "./envelope.js";

const AXES = ["x", "y", "z"];
// A scale spans at least this much, so that the noise of a still sensor does not look like motion.
const LEAST_RANGE = { acc: 4, gyro: 1, mag: 20 };
const EDGE_PX = 5;
const TICK_ROOM_PX = 24;
const FONT = "11px system-ui, sans-serif";
// uPlot needs some times before it will draw its scales.
const NO_LINES = [[0, 1], ...AXES.map(() => [null, null])];
let uPlot;

// uPlot is served only beside a study, so it is fetched when the editor first opens.
export async function loadPlotting() {
  if (uPlot) return;
  const link = make("link", { rel: "stylesheet", href: "/uplot/uplot.css" });
  const styled = new Promise((resolve) => (link.onload = link.onerror = resolve));
  document.head.append(link);
  const module = await import("/uplot/uplot.js").catch(() => {
    throw new Error("The editor could not load uPlot. Run `pip install uplot-python`, and reload the page.");
  });
  await styled;
  uPlot = module.default;
}

const orNull = (values) => Array.from(values, (value) => (Number.isNaN(value) ? null : value));

// Round values for a scale, clear of the lane's edges. Even a low lane gets two.
function scaleTicks(low, high, height) {
  const perPixel = (high - low) / height;
  const [from, to] = [low + EDGE_PX * perPixel, high - EDGE_PX * perPixel];
  function multiples(step) {
    const first = Math.ceil(from / step);
    return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, number) => (first + number) * step);
  }
  const decade = 10 ** Math.floor(Math.log10(high - low));
  const steps = [0.1, 0.2, 0.25, 0.5, 1, 2, 2.5, 5].map((share) => share * decade);
  const enough = steps.filter((step) => multiples(step).length >= 2);
  return multiples(enough.find((step) => step >= TICK_ROOM_PX * perPixel) ?? enough.at(-1) ?? decade);
}

export class Lane {
  #plot = null;
  #view = [0, 1];
  #ticks = [];
  #picture = { times: [], rows: [[], [], []], column_s: 0 };
  #lines = NO_LINES;
  #image = make("canvas");
  #isPainted = false;

  constructor(sensor) {
    this.sensor = sensor;
    const title = make("span", { className: "lane-title" }, make("b", {}, sensor.position), ` ${sensor.name} (${sensor.unit})`);
    this.legend = make("span", { className: "legend" }, ...AXES.map((axis) => make("span", {}, axis)));
    this.element = make("div", { className: "lane" }, title, this.legend);
  }

  take(times, rows, column_s) {
    this.#picture = { times, rows, column_s };
    this.#isPainted = false;
    this.#lines = column_s || times.length < 2 ? NO_LINES : [Array.from(times), ...rows.map(orNull)];
  }

  // Draw what it has on this view. Until the view's own picture comes, that is the last one, stretched.
  draw({ start, end, ticks, width, height, gutter }) {
    [this.#view, this.#ticks] = [[start, end], ticks];
    if (this.#plot?.width !== width || this.#plot?.height !== height) this.forget();
    if (this.#plot) this.#plot.setData(this.#lines);
    else this.#plot = new uPlot(this.#options(width, height, gutter), this.#lines, this.element);
  }

  // Drop the plot, so that the next one takes the page's size and colours anew.
  forget() {
    this.#plot?.destroy();
    this.#plot = null;
    this.#isPainted = false;
  }

  // Put the samples nearest to `time` in the legend. An envelope has none to give.
  showValues(time) {
    const { times, rows, column_s } = this.#picture;
    const at = !column_s && times[0] <= time && time <= times.at(-1) ? times.findIndex((each) => each >= time) : -1;
    const nearest = at > 0 && time - times[at - 1] < times[at] - time ? at - 1 : at;
    AXES.forEach((axis, number) => {
      const value = rows[number][nearest];
      this.legend.children[number].textContent = Number.isFinite(value) ? `${axis} ${value.toFixed(2)}` : axis;
    });
  }

  #options(width, height, gutter) {
    const colourOf = (element) => getComputedStyle(element).color;
    const grid = { stroke: "#8882", width: 1 };
    const colours = [...this.legend.children].map(colourOf);
    const pixels = colours.map(pixelOf);
    const series = (axis, number) => ({
      label: axis,
      stroke: colours[number],
      width: 1,
      points: { show: () => !this.#picture.column_s && this.#picture.times.length < width / 12, size: 4 },
    });
    return {
      width,
      height,
      padding: [0, 0, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false, range: () => this.#view }, y: { range: () => this.#range() } },
      hooks: { draw: [(plot) => this.#drawEnvelope(plot, pixels)] },
      series: [{}, ...AXES.map(series)],
      axes: [
        { size: 0, grid, ticks: { show: false }, splits: () => this.#ticks, values: () => [] },
        {
          size: gutter,
          gap: 4,
          splits: (plot, axis, low, high) => scaleTicks(low, high, height),
          font: FONT,
          stroke: colourOf(this.element.firstChild),
          grid,
          ticks: { show: false },
        },
      ],
    };
  }

  #range() {
    let [low, high] = [Infinity, -Infinity];
    for (const row of this.#picture.rows) {
      for (const value of row) {
        if (value < low) low = value;
        if (value > high) high = value;
      }
    }
    if (!Number.isFinite(high - low)) [low, high] = [0, 0];
    const half = 0.56 * Math.max(high - low, LEAST_RANGE[this.sensor.modality]);
    return [(low + high) / 2 - half, (low + high) / 2 + half];
  }

  #drawEnvelope(plot, colours) {
    const { times, rows, column_s } = this.#picture;
    if (!column_s) return;
    const { left, top, width, height } = plot.bbox;
    if (!this.#isPainted) paintEnvelope(this.#image, rows, plot.scales.y, Math.ceil(height), colours);
    this.#isPainted = true;
    const [from, to] = this.#view.map((time) => (time - times[0]) / column_s + 0.5);
    plot.ctx.imageSmoothingEnabled = to - from > 1.1 * width;
    plot.ctx.drawImage(this.#image, from, 0, to - from, this.#image.height, left, top, width, height);
  }
}

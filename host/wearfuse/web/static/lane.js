// One sensor's three axes, drawn by uPlot, with their scale, unit and legend.

import { make } from "./dom.js";

const AXES = ["x", "y", "z"];
// A scale spans at least this much, so that the noise of a still sensor does not look like motion.
const LEAST_RANGE = { acc: 4, gyro: 1, mag: 20 };
const EDGE_PX = 5;
const TICK_ROOM_PX = 24;
const FONT = "11px system-ui, sans-serif";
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
  #isNew = true;

  constructor(sensor) {
    this.sensor = sensor;
    const title = make("span", { className: "lane-title" }, make("b", {}, sensor.position), ` ${sensor.name} (${sensor.unit})`);
    this.legend = make("span", { className: "legend" }, ...AXES.map((axis) => make("span", {}, axis)));
    this.element = make("div", { className: "lane" }, title, this.legend);
  }

  take(times, rows, column_s) {
    this.#picture = { times, rows, column_s };
    this.#isNew = true;
  }

  // Draw what it has on this view. Until the view's own picture comes, that is the last one, stretched.
  draw({ start, end, ticks, width, height, gutter }) {
    [this.#view, this.#ticks] = [[start, end], ticks];
    if (this.#plot?.width !== width || this.#plot?.height !== height) this.forget();
    const { times, rows } = this.#picture;
    const data = this.#isNew || !this.#plot ? [Array.from(times), ...rows.slice(-3).map(orNull)] : this.#plot.data;
    this.#isNew = false;
    if (this.#plot) this.#plot.setData(data);
    else this.#plot = new uPlot(this.#options(width, height, gutter), data, this.element);
  }

  // Drop the plot, so that the next one takes the page's size and colours anew.
  forget() {
    this.#plot?.destroy();
    this.#plot = null;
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
    const line = uPlot.paths.linear();
    const series = (axis, number) => ({
      label: axis,
      stroke: colourOf(this.legend.children[number]),
      fill: () => (this.#picture.column_s ? colourOf(this.legend.children[number]) : null),
      width: 1.25,
      points: { show: () => !this.#picture.column_s && this.#picture.times.length < width / 12, size: 4 },
      paths: (plot, ...rest) => (this.#picture.column_s ? this.#band(plot, number) : line(plot, ...rest)),
    });
    return {
      width,
      height,
      padding: [0, 0, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false, range: () => this.#view }, y: { range: () => this.#range() } },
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

  // An envelope is a bar in each column, which reaches to the one before so that a step has no break.
  // Bars on whole pixels are many times quicker to draw than a line through the same points.
  #band(plot, axis) {
    const { times, rows, column_s } = this.#picture;
    const [lows, highs, fill] = [rows[axis], rows[axis + 3], new Path2D()];
    const x = (time) => Math.round(plot.valToPos(time, "x", true));
    const y = (value) => Math.round(plot.valToPos(value, "y", true));
    const { left, width } = plot.bbox;
    for (let at = 0; at < times.length; at += 1) {
      const [from, to] = [Math.max(x(times[at] - column_s / 2), left), Math.min(x(times[at] + column_s / 2), left + width)];
      if (Number.isNaN(lows[at]) || to < from) continue;
      const top = y(lows[at - 1] > highs[at] ? lows[at - 1] : highs[at]);
      const bottom = y(highs[at - 1] < lows[at] ? highs[at - 1] : lows[at]);
      fill.rect(from, top, Math.max(to - from, 1), Math.max(bottom - top, devicePixelRatio));
    }
    return { fill, stroke: null };
  }
}

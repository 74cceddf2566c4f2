// One recording's signals on a time axis that can be zoomed and moved.

import { $, clock, make, notify } from "./dom.js";
import { plot } from "./plot.js";
import { get } from "./server.js";

const TICKS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600];

export class Timeline {
  #asked = 0;

  constructor(name, seconds) {
    Object.assign(this, { name, seconds, start: 0, length: seconds });
  }

  place = (time) => `${(100 * (time - this.start)) / this.length}%`;

  timeAt(x) {
    const box = $("timeline").getBoundingClientRect();
    return this.start + (this.length * (x - box.left)) / box.width;
  }

  look(centre, length) {
    this.length = Math.min(Math.max(length, 2), this.seconds);
    this.start = Math.min(Math.max(centre - this.length / 2, 0), this.seconds - this.length);
  }

  async draw() {
    this.#drawTicks();
    const [asked, modality] = [++this.#asked, $("study-modality").value];
    const query = { name: this.name, modality, start_s: this.start, end_s: this.start + this.length };
    const lanes = await get("/api/signals", query).catch((error) => notify(error.message) ?? []);
    if (asked !== this.#asked || this.name !== $("recording").value) return;
    const name = (lane) => make("span", { className: "quiet" }, lane.position);
    $("lanes").replaceChildren(...lanes.map((lane) => make("div", { className: "lane" }, make("canvas"), name(lane))));
    lanes.forEach(({ low, high }, number) => {
      const points = (lows, axis) =>
        lows.flatMap((least, at) => [least, high[axis][at]].map((value) => [(at + 0.5) / lows.length, value]));
      plot($("lanes").children[number].firstChild, low.map(points), modality);
    });
  }

  #drawTicks() {
    const room = $("timeline").clientWidth / 70;
    const step = TICKS_S.find((each) => this.length / each <= room) ?? this.length;
    const ticks = [];
    for (let time = Math.ceil(this.start / step) * step; time < this.start + this.length; time += step) {
      ticks.push(make("span", { className: "quiet" }, clock(time)));
      ticks.at(-1).style.left = this.place(time);
    }
    $("ticks").replaceChildren(...ticks);
  }
}

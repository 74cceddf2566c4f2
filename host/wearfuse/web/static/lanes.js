// The lanes of signals: which sensors have one, and keeping those on the screen drawn.

import { $, make } from "./dom.js";
import { Lane } from "./lane.js";
import { pictureFeed } from "./pictures.js";
import { tickTimes } from "./timeline.js";
import { redrawOn, workspace } from "./workspace.js";

const MOST_LANES_AT_FIRST = 6;
const MOST_COLUMNS = 2000;

let [lanes, owner] = [[], null];
// Whether each position and modality is shown, once the person has said. It holds for every recording.
const choices = JSON.parse(sessionStorage.editorSignals ?? "{}");

export function showSensors(name, sensors) {
  const isSame = name === owner && JSON.stringify(sensors) === JSON.stringify(lanes.map((lane) => lane.sensor));
  if (isSame) return showChosen();
  for (const lane of lanes) lane.forget();
  [lanes, owner] = [sensors.map((sensor) => new Lane(sensor)), name];
  $("lanes").replaceChildren(...lanes.map((lane) => lane.element));
  const positions = [...new Set(sensors.map((sensor) => sensor.position))];
  const modalities = [...new Map(sensors.map((sensor) => [sensor.modality, sensor.name]))];
  const room = Math.max(Math.floor(MOST_LANES_AT_FIRST / positions.length), 1);
  offer("modality", modalities.map(([modality, text], place) => [modality, text, place < room]));
  offer("position", positions.map((position) => [position, position, true]));
  showChosen();
}

// Each of `options` is [value, text, whether it is shown unless the person has said otherwise].
function offer(kind, options) {
  const isChosen = ([value, , isUsual]) => choices[`${kind} ${value}`] ?? isUsual;
  function box(option, place) {
    const [value, text] = option;
    const checked = options.some(isChosen) ? isChosen(option) : place === 0;
    const input = make("input", { type: "checkbox", value, checked });
    input.onchange = () => {
      choices[`${kind} ${value}`] = input.checked;
      sessionStorage.editorSignals = JSON.stringify(choices);
      showChosen();
    };
    return make("label", {}, input, text);
  }
  $(`${kind}-choice`).replaceChildren(...options.map(box));
}

function showChosen() {
  const chosen = (kind) => [...$(`${kind}-choice`).querySelectorAll(":checked")].map((input) => input.value);
  const [positions, modalities] = [chosen("position"), chosen("modality")];
  for (const { sensor, element } of lanes) {
    element.hidden = !(positions.includes(sensor.position) && modalities.includes(sensor.modality));
  }
  update(true);
  redraw();
}

function onScreen() {
  const { scrollTop, clientHeight } = $("lanes");
  const isSeen = ({ offsetTop, offsetHeight }) => offsetTop + offsetHeight > scrollTop && offsetTop < scrollTop + clientHeight;
  return lanes.filter((lane) => !lane.element.hidden && isSeen(lane.element));
}

function wanted() {
  const { name, start, end, width } = workspace;
  const places = onScreen().map((lane) => lanes.indexOf(lane));
  if (name !== owner || !places.length) return null;
  return { name, places, start_s: start, end_s: end, columns: Math.min(Math.ceil(width), MOST_COLUMNS) };
}

let pictured = {};

const update = pictureFeed(wanted, (picture, query) => {
  query.places.forEach((place, number) => lanes[place]?.take(picture.times, picture.lanes[number], picture.column_s));
  pictured = { ...query, rough: picture.rough };
  redraw();
});

const redraw = redrawOn(["view"], () => {
  const { start, end } = workspace;
  const width = $("lane-area").clientWidth;
  const view = { start, end, width, gutter: width - Math.round(workspace.width), ticks: tickTimes().times };
  const shown = onScreen();
  const heights = shown.map((lane) => lane.element.clientHeight);
  shown.forEach((lane, number) => lane.draw({ ...view, height: heights[number] }));
  showValues();
  const isCurrent = pictured.name === workspace.name && pictured.start_s === start && pictured.end_s === end;
  $("lanes").classList.toggle("rough", Boolean(pictured.rough));
  $("lanes").ariaBusy = shown.length > 0 && !isCurrent;
  update();
});

function showValues() {
  for (const lane of onScreen()) lane.showValues(workspace.cursor);
}

redrawOn(["cursor"], showValues);
workspace.addEventListener("view", () => {
  $("lanes").ariaBusy = true;
  update();
});
$("lanes").onscroll = redraw;
new ResizeObserver(redraw).observe($("lanes"));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  for (const lane of lanes) lane.forget();
  redraw();
});

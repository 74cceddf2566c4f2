// Small pieces of the page. People's words only ever become text nodes.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Rebuild only when `model` changes, so that no button vanishes from under a finger.
export function fill(element, model, build) {
  const key = JSON.stringify(model);
  if (element.filledWith !== key) element.replaceChildren(...build(model));
  element.filledWith = key;
}

export function clock(seconds) {
  const whole = Math.floor(Math.max(seconds, 0));
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export const percent = (share) => `${Math.round(100 * share)} %`;

let order = [];
let places = new Map();

// The study's activities, each in the place that gives its colour. A free place is null.
export function setActivityOrder(list) {
  if (JSON.stringify(list) === JSON.stringify(order)) return;
  order = [...list];
  places = new Map(order.map((activity, place) => [activity ?? place, place]));
  for (const element of document.querySelectorAll("[data-coloured]")) coloured(element, element.dataset.coloured);
}

// Each place is a golden angle round the wheel from the last. The ninth comes close to the first,
// so each eight have a shade of their own. All are dark enough for white text.
const SHADES = ["0.53 0.13", "0.42 0.1", "0.54 0.06"];

// An activity that the study lacks, such as a model's, takes the next place for now.
export function colourOf(activity) {
  if (!places.has(activity)) places.set(activity, places.size);
  const place = places.get(activity);
  return `oklch(${SHADES[Math.floor(place / 8) % SHADES.length]} ${(250 + 137.5 * place) % 360})`;
}

export function coloured(element, activity) {
  element.dataset.coloured = activity;
  element.style.setProperty("--colour", colourOf(activity));
  return element;
}

// What each view is called. The server fills it, so the terminal and the report say the same.
export const VIEWS = new Map();

const own = new Map();
let told = [];

export function notify(text) {
  own.set(text, performance.now());
  showNotices();
}

export function showNotices(fromServer = told) {
  told = fromServer;
  const recent = [...own].filter(([, at]) => performance.now() - at < 8000).map(([text]) => text);
  fill($("notices"), [...new Set([...told, ...recent])], (all) => all.map((t) => make("p", {}, t)));
}

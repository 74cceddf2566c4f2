// Talk to Wearfuse. A press carries its own time, and is kept until it has been answered.

import { notify } from "./dom.js";

export class Refusal extends Error {}

const QUEUE = "wearfuse presses";
let trips = [];
let run = null;
let sending = false;

async function call(path, options) {
  const response = await fetch(path, { signal: AbortSignal.timeout(30000), ...options });
  const body = await response.json();
  if (!response.ok) throw new Refusal(body.error);
  return body;
}

export const get = (path, query = {}) => call(`${path}?${new URLSearchParams(query)}`);

export function send(method, path, content, options = {}) {
  const body = JSON.stringify(content);
  const headers = { "Content-Type": "application/json" };
  return call(path, { method, headers, body, keepalive: body.length < 20000, ...options });
}

// Each answer also sets this page's clock by the server's. The quickest recent one is believed.
export async function getState(modality) {
  const asked = performance.now();
  const state = await call(`/api/state?modality=${modality}`, { signal: AbortSignal.timeout(3000) });
  const answered = performance.now();
  const offset = state.clock_s - (asked + answered) / 2000;
  const same = state.run === run ? trips : [];
  // A phone's clock stops while it sleeps, which shows as a trip that the others cannot explain.
  const agree = (trip) => Math.abs(trip.offset - offset) < (trip.took + answered - asked) / 2000 + 0.02;
  trips = [...same.filter(agree).slice(-30), { took: answered - asked, offset }];
  run = state.run;
  flush();
  return state;
}

const queued = () => JSON.parse(localStorage.getItem(QUEUE) ?? "[]");

export function press(event, fields) {
  const { offset } = trips.reduce((best, trip) => (trip.took < best.took ? trip : best));
  const id = crypto.getRandomValues(new Uint32Array(2)).join("-");
  const entry = { id, run, clock_s: event.timeStamp / 1000 + offset, ...fields };
  localStorage.setItem(QUEUE, JSON.stringify([...queued(), entry]));
  flush();
}

export const unanswered = () => queued().filter((entry) => entry.run === run);

async function flush() {
  if (sending) return;
  sending = true;
  for (let entry; (entry = queued()[0]); ) {
    try {
      await send("POST", "/api/press", entry, { signal: AbortSignal.timeout(3000) });
    } catch (error) {
      if (!(error instanceof Refusal)) break;
      notify(error.message);
    }
    localStorage.setItem(QUEUE, JSON.stringify(queued().filter(({ id }) => id !== entry.id)));
  }
  sending = false;
}

// The study's activities as the label editor knows them: their order, their keys and their spelling.

import { setActivityOrder } from "./dom.js";
import { Refusal, get } from "./server.js";
import { workspace } from "./workspace.js";

let study = { order: [], keys: "", reserved: [] };

export async function loadActivities() {
  study = await get("/api/editor/activities");
  setActivityOrder(study.order);
  workspace.tell("activities");
}

// Each {name, key}, in order. An older study may hold a name that can no longer be given.
export function activities() {
  const all = study.order.map((name, place) => ({ name, key: study.keys[place] ?? "" }));
  return all.filter(({ name }) => name !== null && !study.reserved.includes(name));
}

export const isReserved = (name) => study.reserved.includes(name);

export const isKnown = (name) => study.order.includes(name);

// A typed name as the study spells it. With the server out of reach, saving will check it instead.
export async function spelt(activity) {
  if (isKnown(activity) && !isReserved(activity)) return activity;
  try {
    return (await get("/api/editor/spelling", { activity })).activity;
  } catch (error) {
    if (error instanceof Refusal) throw error;
    return activity;
  }
}

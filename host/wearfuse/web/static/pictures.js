// Fetch pictures of the open recording's signals: one request at a time, and always for the latest view.

import { notify } from "./dom.js";
import { Refusal, get } from "./server.js";

const RETRY_MS = 1000;

function unpacked(text, Kind) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at += 1) bytes[at] = letters.charCodeAt(at);
  return new Kind(bytes.buffer);
}

// Each lane is the rows x, y and z of samples; or, if `column_s` is not 0, of least values and then
// of most. NaN is a gap.
async function fetchPicture({ places, ...query }, isRefining) {
  const pairs = [...Object.entries(query), ...places.map((place) => ["sensor", place])];
  const found = await get("/api/editor/picture", isRefining ? [...pairs, ["refine", ""]] : pairs);
  const times = unpacked(found.time_s, Float64Array);
  const row = (values, number) => values.subarray(number * times.length, (number + 1) * times.length);
  const rows = (values) => Array.from({ length: found.column_s ? 6 : 3 }, (_, number) => row(values, number));
  const lanes = found.lanes.map((text) => rows(unpacked(text, Float32Array)));
  return { times, lanes, column_s: found.column_s, rough: found.rough };
}

// `wanted()` gives {name, places, start_s, end_s, columns}, or null. `show(picture, query)` gets each
// answer, and a rough one is followed by better ones. Call the result when what is wanted may differ.
export function pictureFeed(wanted, show) {
  let [isBusy, shown, isRough] = [false, null, false];
  return async function update(afresh = false) {
    if (afresh === true) shown = null;
    if (isBusy) return;
    isBusy = true;
    for (let query; (query = wanted()) && (isRough || JSON.stringify(query) !== shown); ) {
      const isRefining = JSON.stringify(query) === shown;
      shown = JSON.stringify(query);
      try {
        const picture = await fetchPicture(query, isRefining);
        isRough = picture.rough;
        if (query.name === wanted()?.name) show(picture, query);
      } catch (error) {
        isRough = false;
        if (error instanceof Refusal) notify(error.message);
        else {
          setTimeout(update, RETRY_MS, true);
          break;
        }
      }
    }
    isBusy = false;
  };
}

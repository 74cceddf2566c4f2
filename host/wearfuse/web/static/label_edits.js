// Edits to a list of labels that are in time order and do not overlap. Each returns a new list.

const SHORTEST_S = 0.05;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const indexAt = (labels, time) => labels.findIndex((l) => l.start_s <= time && time < l.end_s);

// Move one end or both. A neighbour that touches a moved end follows it; any other is in the way.
export function moved(labels, index, seconds, { start_s, end_s }) {
  const next = structuredClone(labels);
  const [before, own, after] = [next[index - 1], next[index], next[index + 1]];
  const low = before ? Math.min(before.start_s + SHORTEST_S, before.end_s) : 0;
  const high = after ? Math.max(after.end_s - SHORTEST_S, after.start_s) : seconds;
  const touches = [before?.end_s === own.start_s, after?.start_s === own.end_s];
  const length = own.end_s - own.start_s;
  if (start_s !== undefined && end_s !== undefined) {
    own.start_s = clamp(start_s, low, high - length);
    own.end_s = Math.min(own.start_s + length, high);
  } else if (start_s !== undefined) own.start_s = clamp(start_s, low, own.end_s - Math.min(SHORTEST_S, length));
  else own.end_s = clamp(end_s, own.start_s + Math.min(SHORTEST_S, length), high);
  if (before && (touches[0] || before.end_s > own.start_s)) before.end_s = own.start_s;
  if (after && (touches[1] || after.start_s < own.end_s)) after.start_s = own.end_s;
  return next;
}

export function canSplit(labels, time) {
  const own = labels[indexAt(labels, time)];
  return Boolean(own) && Math.min(time - own.start_s, own.end_s - time) >= SHORTEST_S;
}

export function split(labels, time) {
  const index = indexAt(labels, time);
  return labels.toSpliced(index, 1, { ...labels[index], end_s: time }, { ...labels[index], start_s: time });
}

// A new label fills the gap that `time` is in.
export function added(labels, time, seconds, activity) {
  const index = labels.filter((label) => label.end_s <= time).length;
  const gap = { start_s: labels[index - 1]?.end_s ?? 0, end_s: labels[index]?.start_s ?? seconds };
  return labels.toSpliced(index, 0, { ...gap, activity });
}

export const renamed = (labels, index, activity) => labels.with(index, { ...labels[index], activity });

export const spliced = (labels, at, count, added) => labels.slice(0, at).concat(added, labels.slice(at + count));

// `label` takes its stretch from whatever was there.
export function laid(labels, label) {
  const before = labels.filter((l) => l.start_s < label.start_s).map((l) => (l.end_s > label.start_s ? { ...l, end_s: label.start_s } : l));
  const after = labels.filter((l) => l.end_s > label.end_s).map((l) => (l.start_s < label.end_s ? { ...l, start_s: label.end_s } : l));
  return before.concat([label], after);
}

// The one splice that turns `old` into `next`, or null if they are the same.
export function difference(old, next) {
  let [at, tail] = [0, 0];
  const shorter = Math.min(old.length, next.length);
  while (at < shorter && old[at] === next[at]) at += 1;
  while (tail < shorter - at && old.at(-1 - tail) === next.at(-1 - tail)) tail += 1;
  const [removed, added] = [old.slice(at, old.length - tail), next.slice(at, next.length - tail)];
  return removed.length || added.length ? { at, removed, added } : null;
}

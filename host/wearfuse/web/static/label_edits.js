// Edits to a list of labels that are in time order and do not overlap. Each returns a new list.

const SHORTEST_S = 0.05;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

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

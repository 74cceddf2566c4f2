// Edits to a list of labels that are in time order and do not overlap. Each returns a new list,
// which shares the labels that it did not change.

export const SHORTEST_S = 0.01;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const byStart = (one, other) => one.start_s - other.start_s;

// The place of the first label that ends after `time`, or the list's length.
export function firstAfter(labels, time) {
  let [low, high] = [0, labels.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (labels[middle].end_s > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function labelAt(labels, time) {
  const label = labels[firstAfter(labels, time)];
  return label?.start_s <= time ? label : null;
}

// The label at `time`, or else the unlabelled stretch around it.
export function spanAt(labels, time, seconds) {
  const next = firstAfter(labels, time);
  return labelAt(labels, time) ?? { start_s: labels[next - 1]?.end_s ?? 0, end_s: labels[next]?.start_s ?? seconds };
}

export function overlapping(labels, { start_s, end_s }) {
  const first = firstAfter(labels, start_s);
  let end = first;
  while (labels[end]?.start_s < end_s) end += 1;
  return labels.slice(first, end);
}

// What is left of the labels outside some stretches, which are in order and do not overlap either.
export function without(labels, stretches) {
  const kept = [];
  let next = 0;
  for (const label of labels) {
    while (next < stretches.length && stretches[next].end_s <= label.start_s) next += 1;
    let start_s = label.start_s;
    for (let at = next; at < stretches.length && stretches[at].start_s < label.end_s; at += 1) {
      if (start_s < stretches[at].start_s) kept.push({ ...label, start_s, end_s: stretches[at].start_s });
      start_s = stretches[at].end_s;
    }
    if (start_s === label.start_s) kept.push(label);
    else if (start_s < label.end_s) kept.push({ ...label, start_s });
  }
  return kept;
}

// Each span takes its stretch from whatever was there. One with no activity leaves it unlabelled.
export function laid(labels, spans) {
  const added = spans.filter((span) => span.activity);
  return without(labels, spans).concat(added).sort(byStart);
}

// Put `moved` in the place of `own`. With `follow`, a neighbour that touched an end keeps to it.
export function replaced(labels, own, moved, follow) {
  const at = firstAfter(labels, own.start_s);
  const [before, after] = [labels[at - 1], labels[at + 1]];
  const rest = labels.toSpliced(at, 1);
  if (follow && before?.end_s === own.start_s && moved.start_s > own.start_s) {
    rest[at - 1] = { ...before, end_s: Math.min(moved.start_s, own.end_s) };
  }
  if (follow && after?.start_s === own.end_s && moved.end_s < own.end_s) {
    rest[at] = { ...after, start_s: Math.max(moved.end_s, own.start_s) };
  }
  return laid(rest, [moved]);
}

export function canSplit(labels, time) {
  const own = labelAt(labels, time);
  return Boolean(own) && Math.min(time - own.start_s, own.end_s - time) >= SHORTEST_S;
}

export const spliced = (labels, at, count, added) => labels.slice(0, at).concat(added, labels.slice(at + count));

// The one splice that turns `old` into `next`, or null if they are the same.
export function difference(old, next) {
  let [at, tail] = [0, 0];
  const shorter = Math.min(old.length, next.length);
  while (at < shorter && old[at] === next[at]) at += 1;
  while (tail < shorter - at && old.at(-1 - tail) === next.at(-1 - tail)) tail += 1;
  const [removed, added] = [old.slice(at, old.length - tail), next.slice(at, next.length - tail)];
  return removed.length || added.length ? { at, removed, added } : null;
}

// The spans that turn `old` into `next` when they are `laid`, together or a few at a time.
export function changes(old, next) {
  const { removed = [], added = [] } = difference(old, next) ?? {};
  const [had, has] = [new Set(removed), new Set(added)];
  const fresh = added.filter((label) => !had.has(label));
  const gone = removed.filter((label) => !has.has(label));
  const holes = without(gone, fresh).map(({ start_s, end_s }) => ({ start_s, end_s }));
  return fresh.concat(holes).sort(byStart);
}

// The labels to draw between two times. Where many fall within `least_s`, the first stands for them.
export function* thinned(labels, start_s, end_s, least_s) {
  let label = labels[firstAfter(labels, start_s)];
  while (label?.start_s < end_s) {
    yield label;
    label = labels[firstAfter(labels, Math.max(label.end_s, label.start_s + least_s))];
  }
}

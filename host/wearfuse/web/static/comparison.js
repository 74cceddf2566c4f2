// Compare a model's spans with the labels. Both are in time order, and neither overlaps itself.

// Cut the spans wherever a label starts or ends. Each part has the model's `activity`, any `label`,
// and a `kind`: "no answer", "unlabelled", "agrees", "untaught" (the model cannot say that label's
// activity) or "disagrees".
export function compare({ spans, activities, events, window_s }, labels) {
  const taught = new Set(activities);
  const parts = [];
  let place = 0;
  for (const span of spans) {
    for (let start_s = span.start_s; start_s < span.end_s; ) {
      while (labels[place]?.end_s <= start_s) place += 1;
      const next = labels[place];
      const label = next?.start_s <= start_s ? next : null;
      const end_s = Math.min(span.end_s, label ? label.end_s : (next?.start_s ?? Infinity));
      parts.push({ start_s, end_s, activity: span.activity, span, label, kind: kindOf(span, label, taught) });
      start_s = end_s;
    }
  }
  return withOverhangs(parts, events, window_s);
}

// A model places a change only to about a window. So a short part means nothing if its span is
// borne out elsewhere, unless it lies on an event that the model has missed.
function withOverhangs(parts, events, window_s) {
  const borneOut = new Set(parts.filter((part) => part.kind === "agrees").flatMap((part) => [part.span, part.label]));
  return parts.map((part) => {
    const isMissed = events.includes(part.label?.activity) && !borneOut.has(part.label);
    return { ...part, isOverhang: borneOut.has(part.span) && !isMissed && part.end_s - part.start_s < window_s };
  });
}

function kindOf(span, label, taught) {
  if (!taught.has(span.activity)) return "no answer";
  if (!label) return "unlabelled";
  if (label.activity === span.activity) return "agrees";
  return taught.has(label.activity) ? "disagrees" : "untaught";
}

// A label that agrees stays whoever's it is.
export const canAccept = (part) => Boolean(part) && part.kind !== "no answer" && part.kind !== "agrees";

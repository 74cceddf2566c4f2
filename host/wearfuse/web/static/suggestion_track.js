// Draw a model's spans, with a red bar where one disagrees with a label.

import { colourOf } from "./dom.js";
import { workspace } from "./workspace.js";

const BAR_PX = 5;

export function paintSuggestions(context, width, height, { spans, activities }, disagreements, current) {
  const quiet = context.fillStyle;
  const colours = new Map(activities.map((name) => [name, colourOf(name)]));
  Object.assign(context, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  for (const [span, left, length] of visible(spans, width)) {
    const colour = colours.get(span.activity);
    context.fillStyle = colour ?? "#8883";
    context.fillRect(left, BAR_PX + 1, length > 4 ? length - 1 : length, height);
    context.fillStyle = colour ? "#fff" : quiet;
    if (length > 16 && context.measureText(span.activity).width + 6 < length) {
      context.fillText(span.activity, left + length / 2, (height + BAR_PX + 2) / 2);
    }
  }
  context.fillStyle = "#e5384a";
  for (const [, left, length] of visible(disagreements, width)) context.fillRect(left, 0, Math.max(length, 2), BAR_PX);
  for (const [, left, length] of visible(current ? [current] : [], width)) {
    context.lineWidth = 2;
    context.strokeStyle = getComputedStyle(document.body).color;
    context.strokeRect(left + 1, BAR_PX + 2, Math.max(length - 2, 1), height - BAR_PX - 3);
  }
}

// Each span that is in view, with its left edge and its length in pixels.
function* visible(spans, width) {
  const { start, end } = workspace;
  const scale = width / (end - start);
  for (const span of spans) {
    if (span.end_s <= start || span.start_s >= end) continue;
    const left = Math.max((span.start_s - start) * scale, 0);
    yield [span, left, Math.min((span.end_s - start) * scale, width) - left];
  }
}

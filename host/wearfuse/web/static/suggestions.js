// Show a model's predictions under the labels, step through them, and accept one at a time.

import { watcher } from "./background.js";
import { canAccept, compare } from "./comparison.js";
import { $, fill, make } from "./dom.js";
import { drawnTrack } from "./drawn_track.js";
import { paintSuggestions } from "./suggestion_track.js";
import { spanText } from "./times.js";
import { workspace } from "./workspace.js";

const KINDS = { disagrees: "Disagreements", unlabelled: "Unlabelled time" };
let predicted = null;
let parts = [];
/** By kind, the parts that are worth a look. */
let stops = { disagrees: [], unlabelled: [] };
/** The part at the cursor. */
let current;
let visited_s = null;

const paint = (...canvas) => predicted && paintSuggestions(...canvas, predicted, stops.disagrees, current);
const track = drawnTrack("model-track", "Model", paint, (time) => workspace.moveCursor(time));

const predict = watcher("/api/suggestions", ({ done, result, problem, warnings }) => {
  $("model-panel").hidden = result === null;
  Object.assign($("model-progress"), { value: done, hidden: done === 1 });
  $("model-problem").textContent = problem ?? "";
  if (!result) return;
  show({ ...result, warnings });
  $("review-kind").value = workspace.labels.length ? "disagrees" : "unlabelled";
  showCurrent();
  workspace.addKey("[", "Previous disagreement or suggestion", () => jump(-1));
  workspace.addKey("]", "Next disagreement or suggestion", () => jump(1));
  workspace.addKey("Enter", "Accept the model's suggestion at the cursor", accept);
});

function show(result) {
  [predicted, visited_s] = [result, null];
  $("model-name").textContent = result?.model ?? "Model";
  $("model-review").hidden = !result;
  track.show(Boolean(result));
  compareAnew();
}

function compareAnew() {
  parts = predicted ? compare(predicted, workspace.labels) : [];
  for (const option of $("review-kind").options) {
    stops[option.value] = parts.filter((part) => part.kind === option.value && !part.isOverhang);
    option.text = `${KINDS[option.value]} (${stops[option.value].length})`;
  }
  fill($("model-notes"), predicted ? notes() : [], (texts) => texts.map((text) => make("li", {}, text)));
  showCurrent();
}

function notes() {
  const { subject, knows_subject, activities, warnings } = predicted;
  const texts = [...warnings];
  if (knows_subject) texts.unshift(`This model was trained on ${subject}, so agreement with these labels means little.`);
  if (knows_subject === null) texts.push(`If this model was trained on ${subject}, agreement means little. Its file does not say.`);
  const untaught = [...new Set(workspace.labels.map((label) => label.activity))].filter((name) => !activities.includes(name));
  if (untaught.length) texts.push(`It was not taught ${untaught.join(", ")}. Those labels do not count as disagreements.`);
  return texts;
}

function showCurrent() {
  const before = current;
  current = parts.find((part) => part.start_s <= workspace.cursor && workspace.cursor < part.end_s);
  if (current !== before || !current) track.draw();
  $("model-says").textContent = describe(current);
  $("accept").disabled = !canAccept(current);
  $("accept").textContent = canAccept(current) && current.label ? "Replace the label here" : "Accept";
  $("review-back").disabled = !neighbour(-1);
  $("review-on").disabled = !neighbour(1);
}

function describe(part) {
  if (!part) return "The model says nothing at the cursor.";
  const says = `From ${spanText(part)} it says ${part.activity}`;
  if (part.kind === "no answer") return `${says}, which cannot be a label.`;
  if (part.kind === "unlabelled") return `${says}, and there is no label.`;
  if (part.kind !== "agrees") return `${says}, but the label is ${part.label.activity}.`;
  return part.label.from_model ? `${says}, which has been accepted.` : `${says}, as the label does.`;
}

function neighbour(direction) {
  const { cursor } = workspace;
  const candidates = stops[$("review-kind").value];
  if (direction < 0) return candidates.findLast((part) => part.end_s <= cursor);
  return candidates.find((part) => part.start_s > cursor || (part.start_s === cursor && cursor !== visited_s));
}

// The stretch is selected too, so that an activity's key can label it with something else.
function jump(direction) {
  const part = neighbour(direction);
  if (!part) return;
  const { start_s, end_s } = part;
  visited_s = start_s;
  workspace.frame(part);
  workspace.select({ start_s, end_s });
  workspace.moveCursor(start_s);
}

function accept() {
  if (!canAccept(current)) return;
  const { start_s, end_s, activity } = current;
  workspace.lay({ start_s, end_s, activity, from_model: true });
}

function showRecording() {
  show(null);
  $("model-problem").textContent = "";
  if (workspace.name) predict();
}

$("review-back").onclick = () => jump(-1);
$("review-on").onclick = () => jump(1);
$("review-kind").onchange = showCurrent;
$("accept").onclick = accept;
workspace.addEventListener("open", showRecording);
workspace.addEventListener("labels", compareAnew);
workspace.addEventListener("cursor", showCurrent);
showRecording();

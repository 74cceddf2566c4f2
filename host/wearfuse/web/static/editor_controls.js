// The label editor's buttons and fields, and its colour key.

import { activities, isReserved } from "./activities.js";
import { $, coloured, make } from "./dom.js";
import { say } from "./editor_message.js";
import * as actions from "./label_actions.js";
import { canSplit } from "./label_edits.js";
import { lengthText, parseTime, timeText } from "./times.js";
import { redrawOn, workspace } from "./workspace.js";

const hasKeys = matchMedia("(hover: hover)").matches;

// About the cursor if it is in view, and else about the middle.
export function zoom(factor) {
  const { start, end, cursor } = workspace;
  workspace.zoom(factor, start < cursor && cursor < end ? cursor : (start + end) / 2);
}

export const showAll = () => workspace.look(0, workspace.seconds);

function hint(own) {
  if (!own) return hasKeys ? "Drag to label, wheel to zoom, Shift+drag to pan." : "Drag on the signals to label. Pinch to zoom and pan.";
  if (!own.activity) return `${lengthText(own)} selected. ${hasKeys ? "Press an activity's key." : "Tap an activity."}`;
  if (isReserved(own.activity)) return `${own.activity} cannot be trained on. Give another activity, or delete it.`;
  if (own.from_model) return `${lengthText(own)}, from a model. Give it an activity to make it yours.`;
  return `${lengthText(own)}. ${hasKeys ? "A key renames it, ← → step, and s splits." : "Drag it, or either end, to move it."}`;
}

function showFields() {
  const own = workspace.selection;
  $("name").value = own?.activity ?? "";
  $("from").value = own ? timeText(own.start_s, 3) : "";
  $("to").value = own ? timeText(own.end_s, 3) : "";
  $("fields").disabled = $("delete").disabled = !own;
  $("editor-hint").textContent = $("editor-hint").title = hint(own);
  $("revert").disabled = !workspace.canUndo;
  $("redo").disabled = !workspace.canRedo;
  showPressed();
}

function showPressed() {
  for (const button of $("colour-key").children) button.ariaPressed = button.value === workspace.selection?.activity;
}

function showColourKey() {
  const button = ({ name, key }) =>
    coloured(make("button", { value: name, onclick: () => actions.assign(name) }, make("i", {}, hasKeys ? key : ""), name), name);
  $("colour-key").replaceChildren(...activities().map(button));
  $("names").replaceChildren(...activities().map(({ name }) => make("option", { value: name })));
  showPressed();
}

function typeTime(field, end) {
  const time = parseTime(field.value);
  if (Number.isNaN(time)) say(`${field.value} is not a time. Give seconds, such as 62.5, or minutes and seconds, such as 1:02.5.`);
  else if (workspace.selection) actions.retime({ [end]: time });
  showFields();
}

$("from").onchange = () => typeTime($("from"), "start_s");
$("to").onchange = () => typeTime($("to"), "end_s");
$("name").onchange = async () => {
  const text = $("name").value.trim();
  if (text) await actions.assignTyped(text);
  if (!$("fields").contains(document.activeElement)) showFields();
};
// Enter and Escape hand the keyboard back to the editor's keys.
$("fields").onkeydown = (event) => {
  if (event.key === "Escape") showFields();
  if (["Enter", "Escape"].includes(event.key) && !event.isComposing) event.target.blur();
};

const BUTTONS = {
  "zoom-in": () => zoom(0.5),
  "zoom-out": () => zoom(2),
  "zoom-all": showAll,
  revert: () => workspace.undo(),
  redo: () => workspace.redo(),
  previous: () => actions.step(-1),
  next: () => actions.step(1),
  "start-here": actions.startAtCursor,
  "end-here": actions.endAtCursor,
  split: actions.split,
  delete: actions.remove,
};
for (const [id, act] of Object.entries(BUTTONS)) $(id).onclick = act;

// A menu closes at a press outside it.
addEventListener("pointerdown", (event) => {
  for (const menu of document.querySelectorAll(".editor-menu")) menu.open &&= menu.contains(event.target);
});
// A clicked button would otherwise keep the focus, and take space and Enter for itself.
$("editor").addEventListener("click", (event) => event.detail && event.target.closest("button, summary, [type=checkbox]")?.blur());

workspace.addEventListener("selection", showFields);
workspace.addEventListener("activities", showColourKey);
redrawOn(["cursor", "labels"], () => ($("split").disabled = !canSplit(workspace.labels, workspace.cursor)));

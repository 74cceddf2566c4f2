// The label editor's keys, and the list of them on the page.
//
// The recorder gives activities the digits and every letter but n, q, s and u.

import { activities } from "./activities.js";
import { $, make } from "./dom.js";
import { showAll, zoom } from "./editor_controls.js";
import { hush } from "./editor_message.js";
import * as actions from "./label_actions.js";
import { workspace } from "./workspace.js";

const NAMES = { " ": "Space", ArrowLeft: "←", ArrowRight: "→", Escape: "Esc" };
const ALIASES = { Backspace: "Delete", "=": "+", ArrowUp: "+", ArrowDown: "-" };
const POINTER = [
  ["Drag", "Select a stretch; on a label, move it or its end"],
  ["Alt+drag", "The same, with no snapping, and leaving neighbours behind"],
  ["Double-click", "Zoom to a label, or select an unlabelled stretch"],
  ["Wheel", "Zoom; over the scales, scroll the signals"],
  ["Shift+drag", "Pan, as Shift with the wheel or with ← → does"],
  ["1 2 3 …", "Give the selection that activity"],
];

function showKeys() {
  const keys = [...workspace.keys].map(([key, { description }]) => [NAMES[key] ?? key, description]);
  $("key-list").replaceChildren(...[...POINTER, ...keys].flatMap(([key, text]) => [make("dt", {}, key), make("dd", {}, text)]));
}

function stepOrPan(event, direction) {
  if (event.shiftKey) workspace.pan((direction * (workspace.end - workspace.start)) / 2);
  else actions.step(direction);
}

function selectNothing() {
  hush();
  workspace.select(null);
  for (const menu of document.querySelectorAll(".editor-menu")) menu.open = false;
}

workspace.addEventListener("keys", showKeys);
workspace.addKey("n", "Type the selection's activity, such as a new one", () => $("name").select());
workspace.addKey("ArrowLeft", "Select the label before", (event) => stepOrPan(event, -1));
workspace.addKey("ArrowRight", "Select the next label", (event) => stepOrPan(event, 1));
workspace.addKey("<", "Start the selection at the cursor", actions.startAtCursor);
workspace.addKey(">", "End the selection at the cursor", actions.endAtCursor);
workspace.addKey("s", "Split the label at the cursor", actions.split);
workspace.addKey("Delete", "Delete what is selected", actions.remove);
workspace.addKey("u", "Undo, as Ctrl+Z does", () => workspace.undo());
workspace.addKey("U", "Redo, as Ctrl+Shift+Z does", () => workspace.redo());
workspace.addKey("+", "Zoom in", () => zoom(0.5));
workspace.addKey("-", "Zoom out", () => zoom(2));
workspace.addKey("Home", "Show the whole recording", showAll);
workspace.addKey("Escape", "Select nothing", selectNothing);
workspace.addKey("?", "Show or hide this list", () => ($("key-help").open = !$("key-help").open));

function handlerOf(event) {
  // On some keyboards a plain character needs AltGr, which comes as Ctrl and Alt together.
  if (event.metaKey || (event.ctrlKey && !event.altKey)) {
    const letter = event.key.toLowerCase();
    if (letter === "z" && !event.shiftKey) return () => workspace.undo();
    return letter === "z" || letter === "y" ? () => workspace.redo() : null;
  }
  if (event.altKey && event.key.length > 1) return null;
  const activity = activities().find(({ key }) => key === event.key);
  if (activity) return () => actions.assign(activity.name);
  return workspace.keys.get(ALIASES[event.key] ?? event.key)?.handler;
}

addEventListener("keydown", (event) => {
  if ($("label").hidden || $("editor").classList.contains("closed") || event.defaultPrevented) return;
  const isTyping = event.target.matches("textarea, select, input:not([type=checkbox], [type=file])");
  const isPressing = event.target.matches("button, summary, a, input") && [" ", "Enter"].includes(event.key);
  const handler = !isTyping && !isPressing && handlerOf(event);
  if (!handler) return;
  event.preventDefault();
  handler(event);
});

// Start, stop, the activity buttons and their keys, and a protocol's prompt.

import { $, clock, coloured, fill, make } from "./dom.js";
import { guide } from "./guidance.js";
import { press, unanswered } from "./server.js";
import { showSubjects } from "./subjects.js";

const FROM_FILE = "*";
let state = null;

const order = (event, kind, fields = {}) => press(event, { kind, recording: state.recording, ...fields });

function label(event, activity) {
  order(event, "label", { activity });
  showRecorder(state);
}

const breakable = (text) => text.split(/(?<=_)/).flatMap((word) => [word, make("wbr")]);

function button({ name, key }) {
  const count = state.events.includes(name) ? [make("small", { className: "taps" })] : [];
  const element = make("button", { onclick: (event) => label(event, name) }, ...breakable(name), ...count, make("kbd", {}, key));
  return coloured(element, name);
}

function showChoices({ choices, chosen }) {
  const offered = state.activities.filter(({ name }) => choices.includes(name));
  fill($("choices"), offered, (all) => all.map(button));
  offered.forEach(({ name }, number) => ($("choices").children[number].ariaPressed = name === chosen));
}

function showStep(step) {
  if (step && $("guide").hidden) scrollTo(0, 0);
  $("guide").hidden = !step;
  if (!step) return;
  $("guide").className = step.asking ? "asking" : step.getting_ready ? "ready" : step.is_pause ? "pause" : "";
  $("step").textContent = `Step ${step.step} of ${step.steps}${step.next ? `, then ${step.next}` : ""}`;
  const repeat = step.repeats > 1 ? ` (${step.repeat} of ${step.repeats})` : "";
  const deed = `${step.getting_ready ? "Get ready: " : ""}${step.chosen ?? step.name}${repeat}`;
  fill($("deed"), step.asking ? "Which was it?" : deed, breakable);
  $("deed").classList.toggle("long", $("deed").textContent.length > 30);
  $("instruction").textContent = step.asking ? "The protocol waits until you choose." : step.instruction;
  $("countdown").textContent = step.asking ? "" : clock(Math.ceil(step.seconds_left));
  showChoices(step);
}

export function showRecorder(latest) {
  showSubjects(latest);
  state = latest;
  const ready = state.phase === "ready";
  $("starter").hidden = !ready;
  $("running").hidden = ready;
  $("clock").textContent = state.recording ? clock(state.seconds) : `${state.phase}…`;
  $("who").textContent = state.subject;
  $("stop").disabled = state.phase === "finishing";
  $("undo").disabled = !state.can_undo;
  const protocols = [["none", ""], ...state.protocols.map((name) => [name, name])];
  if (state.guided) protocols.unshift(["as given", FROM_FILE]);
  fill($("protocol"), protocols, (all) => all.map(([text, value]) => new Option(text, value)));
  showStep(state.guide);
  guide(state);
  $("recorder").classList.toggle("adapting", state.adapting?.phase === "recording");

  fill($("activities"), state.activities, (all) => all.map(button));
  const begins = ({ kind, activity }) => kind === "label" && !state.events.includes(activity);
  const current = (unanswered().findLast(begins) ?? state).activity;
  const taps = new Map(Object.entries(state.taps));
  state.activities.forEach(({ name }, number) => {
    const element = $("activities").children[number];
    element.ariaPressed = name === current;
    const count = element.querySelector(".taps");
    if (count) count.textContent = `tap · ${taps.get(name) ?? 0} so far`;
  });
  $("no-label").ariaPressed = current === null;
}

$("starter").onsubmit = (event) => {
  event.preventDefault();
  document.activeElement.blur();
  const protocol = $("protocol").value === FROM_FILE ? null : $("protocol").value;
  order(event, "start", { subject: $("subject").value.trim(), protocol });
};
$("adder").onsubmit = (event) => {
  event.preventDefault();
  if ($("new-activity").value.trim()) label(event, $("new-activity").value.trim());
  $("new-activity").value = "";
  $("new-activity").blur();
};
$("no-label").onclick = (event) => label(event, null);
for (const kind of ["stop", "undo", "skip"]) $(kind).onclick = (event) => order(event, kind);

addEventListener("keydown", (event) => {
  const elsewhere = !state || $("kit").hidden || $("recorder").hidden || event.target.matches("input, select");
  if (elsewhere || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase();
  const activity = state.activities.find((each) => each.key === key);
  if (activity) label(event, activity.name);
  else if (key === " ") label(event, null);
  else if (key === "u" || key === "backspace") order(event, "undo");
  else if (key === "n") order(event, "skip");
  else if (key === "q") order(event, "stop");
  else if (key === "s" && state.phase === "ready") $("starter").requestSubmit();
  else return;
  event.preventDefault();
  // A button with the focus would take the space bar as a click of its own.
  document.activeElement.blur();
});

// Move, split, rename and delete one recording's labels. Every change is saved at once.

import { $, clock, coloured, make, notify } from "./dom.js";
import * as edits from "./label_edits.js";
import { Refusal, get, send } from "./server.js";
import { Timeline } from "./timeline.js";
import { workspace } from "./workspace.js";

let timeline, revision;
let [labels, chosen, cursor] = [[], -1, 0];
let saves = Promise.resolve();
let unsaved = 0;

export async function showEditor(underWay) {
  const study = await get("/api/study");
  const recordings = study.recordings.filter(({ name }) => name !== underWay);
  $("names").replaceChildren(...[...new Set(study.totals.map((t) => t.activity))].map((value) => make("option", { value })));
  const option = ({ name, subject, seconds }) =>
    new Option(`${subject} · ${name} · ${seconds === null ? "unfinished" : clock(seconds)}`, name);
  $("recording").replaceChildren(...recordings.map(option));
  $("recording").value = sessionStorage.recording;
  if (!$("recording").value) $("recording").selectedIndex = recordings.length - 1;
  $("editor").hidden = !recordings.length;
  if (recordings.length) open();
}

function open() {
  sessionStorage.recording = $("recording").value;
  edit($("recording").value).catch((error) => notify(error.message));
}

$("recording").onchange = open;

async function edit(name) {
  await saves;
  const found = await get("/api/labels", { name });
  if (name !== $("recording").value) return;
  if (timeline?.name !== name || revision !== found.revision) {
    timeline = new Timeline(name, found.seconds);
    [chosen, cursor] = [-1, 0];
    workspace.open(name, found.seconds, found.labels);
  }
  [labels, revision] = [workspace.labels, found.revision];
  $("saved").textContent = "";
  show();
  await timeline.draw();
}

function span(label, index) {
  const className = index === chosen ? "span chosen" : "span";
  const parts = [make("i"), make("span", {}, label.activity), make("i")];
  const element = coloured(make("div", { className, title: label.activity }, ...parts), label.activity);
  element.style.left = timeline.place(label.start_s);
  element.style.width = timeline.place(timeline.start + label.end_s - label.start_s);
  element.onpointerdown = (event) => drag(event, index, parts.indexOf(event.target));
  return element;
}

function show(shown = labels) {
  $("spans").replaceChildren(...shown.map(span));
  $("cursor").style.left = timeline.place(cursor);
  const own = shown[chosen];
  $("fields").disabled = $("delete").disabled = !own;
  $("name").value = own?.activity ?? "";
  $("from").value = own?.start_s.toFixed(2) ?? "";
  $("to").value = own?.end_s.toFixed(2) ?? "";
  $("split").disabled = !edits.canSplit(shown, cursor);
  $("add").disabled = edits.indexAt(shown, cursor) >= 0;
  $("revert").disabled = !workspace.canUndo;
}

// `part` is 0 for the start, 2 for the end, and else the whole label.
function drag(down, index, part) {
  document.activeElement.blur();
  const [own, track] = [labels[index], $("spans")];
  let draft = labels;
  chosen = index;
  track.setPointerCapture(down.pointerId);
  track.onpointermove = (event) => {
    if (draft === labels && Math.abs(event.clientX - down.clientX) < 4) return;
    const shift = timeline.timeAt(event.clientX) - timeline.timeAt(down.clientX);
    const start_s = part === 2 ? undefined : own.start_s + shift;
    const end_s = part === 0 ? undefined : own.end_s + shift;
    show((draft = edits.moved(labels, index, timeline.seconds, { start_s, end_s })));
  };
  track.onpointerup = track.onpointercancel = () => {
    track.onpointermove = track.onpointerup = track.onpointercancel = null;
    if (draft === labels) show();
    else change(draft);
  };
}

const change = (next) => workspace.change(next, next[chosen] ?? null);

function edited() {
  const next = (labels = workspace.labels);
  show();
  $("saved").textContent = "Saving…";
  unsaved += 1;
  saves = saves.then(() => save(timeline.name, next));
}

async function save(name, next) {
  try {
    ({ revision } = await send("PUT", "/api/labels", { name, labels: next, revision }));
    if (unsaved === 1) $("saved").textContent = "Saved";
  } catch (error) {
    if (!(error instanceof Refusal)) {
      await new Promise((resolve) => setTimeout(resolve, 1000));
      return save(name, next);
    }
    notify(error.message);
    edit(name).catch((failure) => notify(failure.message));
  }
  unsaved -= 1;
}

function look(centre, length) {
  workspace.look(centre - length / 2, centre + length / 2);
}

workspace.addEventListener("edit", edited);
workspace.addEventListener("view", () => {
  Object.assign(timeline, { start: workspace.start, length: workspace.end - workspace.start });
  show();
  timeline.draw();
});
workspace.addEventListener("cursor", () => {
  cursor = workspace.cursor;
  show();
});
addEventListener("keydown", (event) => {
  const key = workspace.keys.get(event.key);
  if (!key || $("label").hidden || event.target.matches("input, select")) return;
  event.preventDefault();
  key.handler(event);
});

function moveTo(field, end) {
  const time = $(field).valueAsNumber;
  if (Number.isFinite(time)) change(edits.moved(labels, chosen, timeline.seconds, { [end]: time }));
  else show();
}

$("lanes").onclick = (event) => {
  workspace.moveCursor(timeline.timeAt(event.clientX));
  chosen = edits.indexAt(labels, cursor);
  show();
};
$("zoom-in").onclick = () => look(cursor, timeline.length / 2);
$("zoom-out").onclick = () => look(timeline.start + timeline.length / 2, timeline.length * 2);
$("pan-left").onclick = () => look(timeline.start, timeline.length);
$("pan-right").onclick = () => look(timeline.start + timeline.length, timeline.length);
$("study-modality").onchange = () => timeline.draw();
$("from").onchange = () => moveTo("from", "start_s");
$("to").onchange = () => moveTo("to", "end_s");
$("name").onchange = () => {
  const activity = $("name").value.trim();
  if (activity) change(edits.renamed(labels, chosen, activity));
  else show();
};
$("split").onclick = () => {
  chosen = edits.indexAt(labels, cursor) + 1;
  change(edits.split(labels, cursor));
};
$("add").onclick = () => {
  const next = edits.added(labels, cursor, timeline.seconds, $("names").firstChild?.value ?? "activity");
  chosen = edits.indexAt(next, cursor);
  change(next);
  $("name").select();
};
$("delete").onclick = () => {
  const next = labels.toSpliced(chosen, 1);
  chosen = -1;
  change(next);
};
$("revert").onclick = () => {
  chosen = -1;
  workspace.undo();
};
addEventListener("resize", () => !$("label").hidden && timeline?.draw());
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

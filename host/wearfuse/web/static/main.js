// Ask for the state several times a second, and show the parts that it calls for.

import { showAdapter } from "./adapter.js";
import { $, VIEWS, notify, setActivityOrder, showNotices } from "./dom.js";
import { showEditor } from "./editor.js";
import { showHistory } from "./history.js";
import { showNodes } from "./nodes.js";
import { showOutcome } from "./outcome.js";
import { showPrediction } from "./prediction.js";
import { showRecorder } from "./recorder.js";
import { Refusal, getState } from "./server.js";
import { showStudy } from "./study.js";

const PAUSE_MS = 120;
const AWAY = "Wearfuse is out of reach. Your presses are kept, and will be sent when it is back.";
let state = null;

function turnPage() {
  // An address such as #label?recording=ann-001 names a part, and tells that part what to show.
  const [asked, query] = location.hash.slice(1).split("?");
  const parts = [...(state.has_kit ? ["kit"] : []), ...(state.study ? ["label", "study"] : [])];
  const page = parts.includes(asked) ? asked : parts[0];
  for (const name of ["kit", "label", "study"]) $(name).hidden = name !== page;
  for (const link of document.querySelectorAll("nav a")) {
    link.hidden = !parts.includes(link.hash.slice(1));
    link.ariaCurrent = link.hash === `#${page}` ? "page" : null;
  }
  const showPart = { label: showEditor, study: showStudy }[page];
  showPart?.(state.recording, new URLSearchParams(query)).catch((error) => notify(error.message));
}

function nameViews(views) {
  for (const [view, name] of views) VIEWS.set(view, name);
  for (const select of document.querySelectorAll(".modality")) {
    select.append(...views.slice(0, 3).map(([value, text]) => new Option(text, value)));
  }
}

// Whether a name has gone from the study, as when a command renames it. The editor would bring it back.
function hasLostName(latest) {
  const hasLost = (list) => state[list].some((name) => name !== null && !latest[list].includes(name));
  return hasLost("activity_order") || hasLost("subjects");
}

function show(latest, modality) {
  if (!VIEWS.size) nameViews(latest.views);
  const changed = latest.run !== state?.run || (latest.phase === "ready" && state.phase !== "ready") || hasLostName(latest);
  state = latest;
  setActivityOrder(state.activity_order);
  if (state.recording) sessionStorage.recording = state.recording;
  if (changed) turnPage();
  $("about").textContent = [state.study, state.simulated && "simulated kit"].filter(Boolean).join(" · ");
  document.querySelector("nav").hidden = !state.study;
  const records = Boolean(state.study) || state.adapting?.phase === "recording";
  $("recorder").hidden = !records;
  $("prediction").hidden = !state.predicts;
  showNotices([...state.problems, ...state.notices]);
  if (state.has_kit) showRecorder(state);
  showOutcome(state.outcome);
  showAdapter(state);
  if (state.predicts) showPrediction(state.prediction);
  $("history").hidden = !state.history;
  if (state.history) showHistory(state.history);
  if (!$("kit").hidden) showNodes(state.nodes, state.absent, modality);
}

addEventListener("hashchange", turnPage);

for (;;) {
  const modality = $("live-modality").value || "acc";
  const latest = await getState(modality).catch((e) => showNotices([e instanceof Refusal ? e.message : AWAY]));
  if (latest) show(latest, modality);
  await new Promise((resolve) => setTimeout(resolve, latest?.has_kit ? PAUSE_MS : 1000));
}

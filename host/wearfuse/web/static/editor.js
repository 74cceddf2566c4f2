// The label editor: choose a recording, by the list or by the page's address, and open it.
//
// Its parts share `workspace.js`. Those imported without a name attach themselves to the page.

import { loadActivities } from "./activities.js";
import { $ } from "./dom.js";
import "./editor_keys.js";
import { hush, say } from "./editor_message.js";
import "./gestures.js";
import { giveUpUnsaved, isSaved, openLabels } from "./label_saving.js";
import { loadPlotting } from "./lane.js";
import { showSensors } from "./lanes.js";
import "./overview.js";
import { get } from "./server.js";
import { measure } from "./timeline.js";
import { timeText } from "./times.js";
import { workspace } from "./workspace.js";

// The page shows the editor anew when the kit's state changes. An address is obeyed only once.
let isAddressNew = true;
addEventListener("hashchange", () => (isAddressNew = true));

// `address` may have a `recording`, a `subject`, and `from` and `to` in seconds.
export async function showEditor(underWay, address = new URLSearchParams()) {
  const [study] = await Promise.all([get("/api/editor/recordings"), loadActivities(), loadPlotting()]);
  const recordings = study.recordings.filter(({ name }) => name !== underWay);
  const asked = isAddressNew && address.has("recording") ? recordingsAt(address, recordings) : null;
  isAddressNew = false;
  $("recording").replaceChildren(...recordings.map(option));
  $("recording").hidden = !recordings.length;
  if (!recordings.length) return close(study.problems[0] ?? "There is no finished recording to label yet.");
  $("recording").value = asked?.[0]?.name ?? sessionStorage.recording;
  if (!$("recording").value) $("recording").selectedIndex = recordings.length - 1;
  if (!(await open($("recording").value))) return;
  if (asked) obey(address, asked);
  else if (study.problems.length) say(study.problems.join(" "));
}

function option({ name, source, subject, seconds, set_aside }) {
  const length = seconds === null ? "unfinished" : timeText(seconds, 0);
  const parts = [set_aside && "Set aside", subject, name, source !== subject && source !== name && source, length];
  return new Option(parts.filter(Boolean).join(" · "), name);
}

// The recordings that an address may mean: by their folder, or else by the name they were imported with.
function recordingsAt(address, recordings) {
  const [wanted, subject] = [address.get("recording"), address.get("subject")];
  const own = recordings.filter((recording) => subject === null || recording.subject === subject);
  const byFolder = own.filter(({ name }) => name === wanted);
  return byFolder.length ? byFolder : own.filter(({ source }) => source === wanted);
}

function obey(address, found) {
  const wanted = address.get("recording");
  const owner = address.has("subject") ? ` of ${address.get("subject")}` : "";
  if (!found.length) return say(`The study has no recording ${wanted}${owner}. This is another.`);
  if (found.length > 1) say(`${found.length} recordings are called ${wanted}. This is ${found[0].subject}'s.`);
  if (!address.has("from")) return;
  const start_s = Math.max(Number(address.get("from")), 0);
  const end_s = Math.min(Number(address.get("to") ?? start_s), workspace.seconds);
  if (!(start_s <= end_s)) return say(`The address names no stretch of this recording, which ends at ${timeText(workspace.seconds)}.`);
  workspace.frame({ start_s, end_s });
  workspace.moveCursor(start_s);
  workspace.select(start_s < end_s ? { start_s, end_s } : null);
}

function close(reason) {
  $("editor").classList.add("closed");
  say(reason);
}

// Returns whether the recording is now open.
async function open(name) {
  const isWanted = () => name === $("recording").value;
  if (!(await isSaved())) return stay(name);
  try {
    const sensors = await get("/api/editor/sensors", { name });
    if ($("editor").classList.contains("closed")) hush();
    await openLabels(name, isWanted);
    if (!isWanted()) return false;
    if (name !== workspace.name) return stay(name);
    sessionStorage.recording = name;
    $("editor").classList.remove("closed");
    measure();
    showSensors(name, sensors);
    return true;
  } catch (error) {
    if (isWanted()) close(error.message);
    return false;
  }
}

// Leaving a recording would lose its unsaved changes.
function stay(next) {
  if (next === workspace.name) return false;
  $("recording").value = workspace.name;
  function leave() {
    giveUpUnsaved();
    $("recording").value = next;
    open(next);
  }
  say(`${workspace.name} has changes that are not saved yet, so it stays open.`, { "Discard them and go on": leave });
  return false;
}

$("recording").onchange = async () => {
  const recording = $("recording").value;
  $("recording").blur();
  if (await open(recording)) history.replaceState(null, "", `#label?${new URLSearchParams({ recording })}`);
};

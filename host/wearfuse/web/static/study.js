// The study: its recordings, and the minutes of each activity by each subject.

import { $, clock, make, notify } from "./dom.js";
import { edit } from "./editor.js";
import { get } from "./server.js";

const distinct = (rows, key) => [...new Set(rows.map((row) => row[key]))].sort();

function showMinutes({ recordings, totals }) {
  const [subjects, activities] = [distinct(recordings, "subject"), distinct(totals, "activity")];
  // A subject or an activity of null stands for all of them.
  const cell = (activity) => (subject) => {
    const own = totals.filter((t) => t.subject === (subject ?? t.subject) && t.activity === (activity ?? t.activity));
    return make("td", {}, own.length ? (own.reduce((sum, t) => sum + t.seconds, 0) / 60).toFixed(1) : "–");
  };
  const row = (activity) => make("tr", {}, make("td", {}, activity ?? "All"), ...[...subjects, null].map(cell(activity)));
  const head = make("tr", {}, ...["", ...subjects, "All"].map((name) => make("th", {}, name)));
  $("minutes").replaceChildren(head, ...[...activities, null].map(row));
  $("names").replaceChildren(...activities.map((value) => make("option", { value })));
}

const recount = () => get("/api/study").then(showMinutes, () => {});

function open() {
  sessionStorage.recording = $("recording").value;
  edit($("recording").value, recount).catch((error) => notify(error.message));
}

export async function showStudy(underWay) {
  const study = await get("/api/study");
  study.recordings = study.recordings.filter(({ name }) => name !== underWay);
  study.problems.forEach(notify);
  showMinutes(study);
  const option = ({ name, subject, seconds }) =>
    new Option(`${subject} · ${name} · ${seconds === null ? "unfinished" : clock(seconds)}`, name);
  $("recording").replaceChildren(...study.recordings.map(option));
  $("recording").value = sessionStorage.recording;
  if (!$("recording").value) $("recording").selectedIndex = study.recordings.length - 1;
  $("editor").hidden = !study.recordings.length;
  if (study.recordings.length) open();
}

$("recording").onchange = open;

// Each subject's minutes of activities, and counts of events.

import { $, make } from "./dom.js";

const distinct = (rows, key) => [...new Set(rows.map((row) => row[key]))].sort();

// A row for each activity and a column for each subject. `sum` words a cell's totals.
function showTable(table, subjects, totals, sum) {
  // A subject or an activity of null stands for all of them.
  const cell = (activity) => (subject) => {
    const own = totals.filter((t) => t.subject === (subject ?? t.subject) && t.activity === (activity ?? t.activity));
    return make("td", {}, own.length ? sum(own) : "–");
  };
  const row = (activity) => make("tr", {}, make("td", {}, activity ?? "All"), ...[...subjects, null].map(cell(activity)));
  const head = make("tr", {}, ...["", ...subjects, "All"].map((name) => make("th", {}, name)));
  table.replaceChildren(head, ...[...distinct(totals, "activity"), null].map(row));
}

export function showTotals({ recordings, totals }) {
  const subjects = distinct(recordings.filter(({ set_aside }) => !set_aside), "subject");
  const [brief, lasting] = [totals.filter((t) => t.events), totals.filter((t) => !t.events)];
  showTable($("minutes"), subjects, lasting, (own) => (own.reduce((sum, t) => sum + t.seconds, 0) / 60).toFixed(1));
  showTable($("counts"), subjects, brief, (own) => own.reduce((sum, t) => sum + t.events, 0));
  $("counted").hidden = !brief.length;
}

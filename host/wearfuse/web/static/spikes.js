// Suggest where the claps are: the signals' sharp spikes, as marks that can be stepped through.

import { watcher } from "./background.js";
import { $, percent } from "./dom.js";
import { drawnTrack } from "./drawn_track.js";
import { workspace } from "./workspace.js";

const VIEW_S = 6;
const REACH_PX = 12;
let spikes = [];
let status = "";
let isShown = false;

const track = drawnTrack("spike-track", "Spikes", paint, pick);

const search = watcher("/api/spikes", ({ done, result, problem }) => {
  spikes = result?.spikes ?? [];
  status = problem ?? (result ? "" : `Looking for spikes: ${percent(done)}`);
  describe();
});

export function showSpikes(isWanted) {
  if (isWanted && !isShown) {
    [spikes, status] = [[], "Looking for spikes"];
    search();
  }
  isShown = isWanted;
  track.show(isWanted);
  describe();
}

function describe() {
  if (!isShown) return;
  const place = spikes.findIndex((spike) => spike.time_s === workspace.cursor);
  let text = spikes.length === 1 ? "1 spike" : `${spikes.length} spikes`;
  if (place >= 0) text = `Spike ${place + 1} of ${spikes.length}, at ${spikes[place].position}`;
  if (!spikes.length) text = "No spike stands out. Click the clap in the signals.";
  $("spike-count").textContent = status || text;
  $("spike-back").disabled = !previous();
  $("spike-on").disabled = !next();
  track.draw();
}

const previous = () => spikes.findLast((spike) => spike.time_s < workspace.cursor);
const next = () => spikes.find((spike) => spike.time_s > workspace.cursor);

function visit({ time_s }) {
  const half = Math.min(workspace.end - workspace.start, VIEW_S) / 2;
  workspace.look(time_s - half, time_s + half);
  workspace.moveCursor(time_s);
}

function pick(time) {
  const distance = (spike) => Math.abs(workspace.xOf(spike.time_s) - workspace.xOf(time));
  const [nearest] = spikes.toSorted((a, b) => distance(a) - distance(b));
  if (nearest && distance(nearest) <= REACH_PX) workspace.moveCursor(nearest.time_s);
}

// The more a spike stands out, the taller its mark.
function paint(context, _, height) {
  context.fillStyle = "#d98200";
  for (const { time_s, contrast } of spikes) {
    const x = workspace.xOf(time_s);
    context.beginPath();
    context.moveTo(x - 5, height);
    context.lineTo(x, height * Math.max(0.7 - contrast / 30, 0));
    context.lineTo(x + 5, height);
    context.fill();
  }
}

$("spike-back").onclick = () => visit(previous());
$("spike-on").onclick = () => visit(next());
workspace.addEventListener("cursor", describe);

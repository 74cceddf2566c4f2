// Line the open video up with the recording by its claps, and keep them with the recording.
//
// Event: `change`, when the claps change, or marking begins or ends.

import { $, make } from "./dom.js";
import { clamp } from "./label_edits.js";
import { get, send } from "./server.js";
import { showSpikes } from "./spikes.js";
import { timeText } from "./times.js";
import { pace, toRecording } from "./video_clock.js";
import { workspace } from "./workspace.js";

const GUIDES = [
  "To line it up, step the video to a clap, and put the cursor on that clap's spike.",
  "Step the video to another clap, far from the first, and put the cursor on its spike.",
];

// A file that has been renamed still has its size and its length.
const isSameFile = (a, b) => a.bytes === b.bytes && Math.abs(a.seconds - b.seconds) < 0.5;

export class VideoClaps extends EventTarget {
  /** The recording's videos, as `video.json` has them. */
  known = [];
  #file = null;
  #isAdding = false;

  constructor(player) {
    super();
    $("clap-add").onclick = () => this.#add(true);
    $("clap-cancel").onclick = () => this.#add(false);
    $("clap-mark").onclick = async () => {
      player.pause();
      await player.settled();
      const clap = { video_s: player.time, recording_s: workspace.cursor };
      await this.#keep({ ...this.#file, claps: [...this.claps, clap] });
    };
  }

  /** The open video's. */
  get claps() {
    return (this.#file && this.known.find((video) => isSameFile(video, this.#file))?.claps) ?? [];
  }

  /** Whether the video and the cursor move together. They do not while a clap is being marked. */
  get isLinked() {
    return this.claps.length > 0 && !this.#isAdding;
  }

  /** Take the open file's `name`, `bytes` and `seconds`, or null. */
  use(file) {
    this.#file = file;
    this.#add(false);
  }

  async load() {
    this.known = [];
    await this.#ask(get("/api/videos", { name: workspace.name }), $("video-problem"));
  }

  #add(isAdding) {
    this.#isAdding = isAdding;
    $("clap-problem").textContent = "";
    this.#show();
  }

  #keep(video) {
    const problem = $(this.#file ? "clap-problem" : "video-problem");
    return this.#ask(send("PUT", "/api/videos", { name: workspace.name, video }), problem);
  }

  async #ask(request, problem) {
    const name = workspace.name;
    const answer = await request.catch((error) => error);
    if (name !== workspace.name) return;
    if (answer instanceof Error) {
      problem.textContent = answer.message;
      this.#show();
    } else {
      this.known = answer;
      this.#add(false);
    }
  }

  #show() {
    const { claps } = this;
    const isMarking = Boolean(this.#file) && !this.isLinked;
    $("clap-marking").hidden = !isMarking;
    $("clap-guide").textContent = GUIDES[claps.length] ?? "";
    $("clap-cancel").hidden = !this.#isAdding;
    $("clap-add").hidden = isMarking || claps.length !== 1;
    $("clap-drift").textContent = claps.length === 2 ? describeDrift(claps) : "";
    $("claps").replaceChildren(...claps.map((clap) => this.#clapRow(clap)));
    const others = this.known.filter((video) => video.claps !== claps);
    $("known-videos").replaceChildren(...others.map((video) => this.#videoRow(video)));
    showSpikes(isMarking);
    this.dispatchEvent(new Event("change"));
  }

  #clapRow(clap) {
    const text = `Clap at ${timeText(clap.recording_s)}, and ${timeText(clap.video_s)} in the video`;
    const onclick = () => this.#keep({ ...this.#file, claps: this.claps.filter((other) => other !== clap) });
    return make("li", {}, text, make("button", { onclick }, "Remove"));
  }

  #videoRow(video) {
    const [start, end] = [0, video.seconds].map((time) => timeText(clamp(toRecording(video.claps, time), 0, workspace.seconds), 0));
    const text = make("span", {}, "Open ", make("b", {}, video.name), ` to see ${start} to ${end}. It is lined up.`);
    const onclick = () => this.#keep({ ...video, claps: [] });
    return make("li", {}, text, make("button", { onclick }, "Forget"));
  }
}

function describeDrift(claps) {
  const drift = (pace(claps) - 1) * (claps[1].video_s - claps[0].video_s);
  return `${Math.abs(Math.round(1000 * drift))} ms of drift between the claps is taken out.`;
}

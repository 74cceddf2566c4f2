// Open a video beside the signals, and have it and the cursor follow each other.

import { $, make } from "./dom.js";
import { timeText } from "./times.js";
import { VideoClaps } from "./video_claps.js";
import { toRecording, toVideo } from "./video_clock.js";
import { VideoPlayer } from "./video_player.js";
import { workspace } from "./workspace.js";

const TOO_OLD = "This browser cannot tell which frame of a video it shows. Update it.";
const UNREADABLE =
  "This browser cannot decode that file. An iPhone films in HEVC, which many cannot. Try Safari, or convert it " +
  "to H.264 with HandBrake. For next time, choose Settings > Camera > Formats > Most Compatible.";

const video = $("video");
const player = new VideoPlayer(video);
const lineUp = new VideoClaps(player);
let recording = null;
let isOpen = false;
let openings = 0;
let isMovingCursor = false;

async function open(file) {
  if (!file || !workspace.name) return;
  close();
  if (!VideoPlayer.isSupported) return fail(TOO_OLD);
  const own = openings;
  $("video-name").textContent = file.name;
  $("video-panel").hidden = $("video-player").hidden = false;
  const isReadable = await player.open(file);
  if (own !== openings) return;
  if (!isReadable) return fail(UNREADABLE);
  isOpen = true;
  $("video-scrub").max = player.seconds;
  lineUp.use({ name: file.name, bytes: file.size, seconds: player.seconds });
  if (lineUp.isLinked && !$("video-outside").hidden) player.scrub(Math.max(toVideo(lineUp.claps, 0), 0));
}

function close() {
  openings += 1;
  isOpen = false;
  player.close();
  $("video-name").textContent = "Video";
  $("video-problem").textContent = "";
  $("video-player").hidden = true;
  lineUp.use(null);
}

function fail(text) {
  const name = $("video-name").textContent;
  close();
  $("video-name").textContent = name;
  $("video-problem").textContent = text;
  showPanel();
}

function showPanel() {
  const isInUse = !$("video-player").hidden || $("video-problem").textContent !== "";
  $("video-panel").hidden = !isInUse && !lineUp.known.length;
  $("video-close").hidden = !isInUse;
}

function followCursor() {
  if (isMovingCursor) return;
  $("video-outside").hidden = true;
  if (!lineUp.isLinked) return;
  const time = toVideo(lineUp.claps, workspace.cursor);
  const isOutside = time < -0.001 || time > player.seconds;
  $("video-outside").hidden = !isOutside;
  if (isOutside) video.pause();
  player.seek(time);
}

function followVideo() {
  if (!lineUp.isLinked) return;
  $("video-outside").hidden = true;
  isMovingCursor = true;
  workspace.moveCursor(toRecording(lineUp.claps, player.time));
  isMovingCursor = false;
}

function showFrame() {
  $("video-time").textContent = timeText(player.time, 3);
  if (!$("video-scrub").matches(":active")) $("video-scrub").value = player.time;
}

// A key that is held down must not queue more steps than can be shown.
function step(direction, event) {
  if (isOpen && !(event.repeat && player.isBusy)) player.step(direction);
}

function allowDrops(area) {
  area.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    area.classList.add("dropping");
  });
  area.addEventListener("dragleave", () => area.classList.remove("dropping"));
  area.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    area.classList.remove("dropping");
    open(event.dataTransfer.files[0]);
  });
}

function showRecording() {
  if (recording === workspace.name) return;
  recording = workspace.name;
  close();
  lineUp.load();
}

const title = "Choose a video, or drop it here. It stays on this device.";
$("assist-tools").append(make("button", { id: "video-open", title, onclick: () => $("video-file").click() }, "Open video"));
$("video-file").onchange = ({ target }) => {
  open(target.files[0]);
  target.value = "";
};
allowDrops($("label"));
$("video-close").onclick = close;
$("video-play").onclick = () => player.playOrPause();
$("frame-back").onclick = (event) => step(-1, event);
$("frame-on").onclick = (event) => step(1, event);
$("video-scrub").oninput = ({ target }) => player.scrub(target.valueAsNumber);
$("video-speed").onchange = ({ target }) => (video.playbackRate = video.defaultPlaybackRate = Number(target.value));
video.onplay = video.onpause = video.onemptied = () => ($("video-play").textContent = video.paused ? "Play" : "Pause");
video.onerror = () => isOpen && fail("The browser could not read on in that file. It may be damaged, or have been moved.");
addEventListener("hashchange", () => player.pause());

player.addEventListener("frame", showFrame);
player.addEventListener("moved", followVideo);
lineUp.addEventListener("change", showPanel);
lineUp.addEventListener("change", followCursor);
workspace.addEventListener("cursor", followCursor);
workspace.addEventListener("open", showRecording);
workspace.addKey(" ", "Play or pause the video", () => isOpen && player.playOrPause());
workspace.addKey(",", "Previous frame", (event) => step(-1, event));
workspace.addKey(".", "Next frame", (event) => step(1, event));
showRecording();

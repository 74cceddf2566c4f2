// A video file that knows which frame it shows, and can step by one. The file is read where it
// lies, and never sent anywhere. A phone's frames are unevenly spaced, so no rate is assumed.
//
// Events: `frame` (another is shown) and `moved` (by playing, stepping or scrubbing, not by `seek`).

const INSIDE_S = 0.0005; // A frame's own time may be rounded into the frame before.
const FRAME_WAIT_MS = 1000;

export class VideoPlayer extends EventTarget {
  /** When the frame that is shown begins. */
  time = 0;
  #video;
  #work = Promise.resolve();
  #waiting = 0;
  #wanted = null;
  #shortestFrame = null;
  #onFrame = null;
  #callback = 0;
  /** Whether the latest movement was one to tell of. Its frame may come late. */
  #tells = false;

  constructor(video) {
    super();
    this.#video = video;
    video.addEventListener("emptied", () => this.#onFrame?.());
    video.addEventListener("error", () => this.#onFrame?.());
  }

  static get isSupported() {
    return "requestVideoFrameCallback" in HTMLVideoElement.prototype;
  }

  get seconds() {
    return this.#video.duration;
  }

  get isPlaying() {
    return !this.#video.paused;
  }

  /** Resolves to whether the browser can show the file's pictures. */
  async open(file) {
    const video = this.#video;
    this.close();
    video.src = URL.createObjectURL(file);
    await this.#next("loadeddata");
    // With a picture that it cannot decode, a browser may still load the sound.
    if (video.error || !video.videoWidth) return false;
    this.#watchFrames();
    // A video that was streamed to its file gives its length only once its end has been read.
    if (video.duration === Infinity) await this.#show(1e9);
    await this.#show(0);
    return !video.error && Number.isFinite(video.duration);
  }

  close() {
    const video = this.#video;
    video.cancelVideoFrameCallback?.(this.#callback);
    URL.revokeObjectURL(video.src);
    video.removeAttribute("src");
    video.load();
    [this.time, this.#tells] = [0, false];
    this.#shortestFrame = null;
    this.#tell("frame");
  }

  playOrPause() {
    this.#tells = true;
    if (this.isPlaying) this.pause();
    else this.#video.play().catch(() => {}); // It is refused if a pause comes first.
  }

  /** A browser's clock runs a little ahead of its picture, so go back to the frame that was seen. */
  pause() {
    if (!this.isPlaying) return;
    this.#video.pause();
    this.scrub(this.time);
  }

  /** Show the frame that holds `time`. Of many quick calls, only the latest need be obeyed. */
  seek(time, tells = false) {
    const isQueued = this.#wanted !== null;
    [this.#wanted, this.#tells] = [time, tells];
    if (isQueued) return;
    this.#queue(async () => {
      const wanted = this.#wanted;
      this.#wanted = null;
      await this.#show(wanted + INSIDE_S);
    });
  }

  scrub(time) {
    this.seek(time, true);
  }

  /** Go one frame on (1) or back (-1). */
  step(direction) {
    this.pause();
    this.#tells = true;
    this.#queue(async () => {
      const from = this.time;
      await this.#creep(direction);
      if (this.time !== from) this.#shortestFrame = Math.min(Math.abs(this.time - from), this.#shortestFrame ?? 1 / 60);
    });
  }

  get isBusy() {
    return this.#waiting > 0;
  }

  /** Resolves once every seek and step so far is on the screen. */
  settled() {
    return this.#work;
  }

  // Creep by less than a frame at a time, until a frame on that side is shown. One try is not enough
  // even going back, since in a file with reordered frames a browser misjudges how long each lasts.
  async #creep(direction) {
    const from = this.time;
    const stride = Math.max(this.#shortestFrame ?? 0, 1 / 240);
    let time = direction > 0 ? from + 1.05 * stride : from - 2 * INSIDE_S;
    while (direction * (this.time - from) <= 0 && time > -stride && time < this.seconds + stride) {
      await this.#show(time);
      time += 0.97 * direction * stride;
    }
  }

  async #show(time) {
    if (!this.#video.readyState || this.#video.error) return;
    const shown = new Promise((resolve) => (this.#onFrame = resolve));
    this.#video.currentTime = Math.max(time, 0);
    await this.#next("seeked");
    // A hidden page is shown no frames.
    await Promise.race([shown, new Promise((resolve) => setTimeout(resolve, FRAME_WAIT_MS))]);
  }

  #watchFrames() {
    this.#callback = this.#video.requestVideoFrameCallback((_, { mediaTime }) => {
      this.#watchFrames();
      this.time = mediaTime;
      this.#onFrame?.();
      this.#tell("frame");
      if (!this.isBusy && (this.isPlaying || this.#tells)) this.#tell("moved");
    });
  }

  #queue(task) {
    this.#waiting += 1;
    this.#work = this.#work.then(task).finally(() => {
      this.#waiting -= 1;
      if (this.#tells) this.#tell("moved");
    });
  }

  // Wait for an event, or for the video to fail or be closed.
  #next(name) {
    const ended = new AbortController();
    return new Promise((resolve) => {
      for (const event of [name, "error", ...(name === "seeked" ? ["emptied"] : [])]) {
        this.#video.addEventListener(event, resolve, { signal: ended.signal });
      }
    }).finally(() => ended.abort());
  }

  #tell(name) {
    this.dispatchEvent(new Event(name));
  }
}

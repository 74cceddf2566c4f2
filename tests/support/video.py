"""Videos whose frames show their own number, encoded by the browser and packed here as WebM."""

import struct

_ENCODE = """async (times_ms) => {
  const frames = [];
  const output = (chunk) => {
    const data = new Uint8Array(chunk.byteLength);
    chunk.copyTo(data);
    frames.push([chunk.type === "key", [...data]]);
  };
  const encoder = new VideoEncoder({ output, error: reportError });
  encoder.configure({ codec: "vp8", width: 160, height: 96, bitrate: 200000 });
  const context = new OffscreenCanvas(160, 96).getContext("2d");
  times_ms.forEach((time, number) => {
    for (let bit = 0; bit < 10; bit += 1) {
      context.fillStyle = (number >> bit) & 1 ? "#fff" : "#000";
      context.fillRect(16 * bit, 0, 16, 96);
    }
    const frame = new VideoFrame(context.canvas, { timestamp: 1000 * time });
    encoder.encode(frame, { keyFrame: number % 10 === 0 });
    frame.close();
  });
  await encoder.flush();
  return frames;
}"""

SHOWN_NUMBER = """() => {
  const context = new OffscreenCanvas(160, 96).getContext("2d");
  context.drawImage(document.getElementById("video"), 0, 0);
  const isLit = (bit) => context.getImageData(16 * bit + 8, 48, 1, 1).data[0] > 128;
  return [...Array(10).keys()].reduce((number, bit) => number + (isLit(bit) << bit), 0);
}"""


def numbered_frames(page, times_ms):
    """Each frame's time, whether it is a key frame, and its bytes."""
    frames = page.evaluate(_ENCODE, times_ms)
    return [(t, is_key, bytes(data)) for t, (is_key, data) in zip(times_ms, frames, strict=True)]


def webm(frames, length_ms, codec="V_VP8"):
    """With no `length_ms` it is like a file that was streamed to the disk."""
    head = _element("1A45DFA3", _element("4282", b"webm"), _element("4287", 2), _element("4285", 2))
    length = [_element("4489", struct.pack(">d", length_ms))] if length_ms else []
    info = _element("1549A966", _element("2AD7B1", 1_000_000), *length)
    size = _element("E0", _element("B0", 160), _element("BA", 96))
    kind = _element("D7", 1), _element("73C5", 1), _element("83", 1), _element("86", codec.encode())
    tracks = _element("1654AE6B", _element("AE", *kind, size))
    clusters = [
        _element(
            "1F43B675",
            _element("E7", time_ms),
            _element("A3", b"\x81\0\0", b"\x80" if is_key else b"\0", data),
        )
        for time_ms, is_key, data in frames
    ]
    return head + _element("18538067", info, tracks, *clusters)


def _element(identity, *parts):
    body = b"".join(part.to_bytes(4) if isinstance(part, int) else part for part in parts)
    return bytes.fromhex(identity) + b"\x01" + len(body).to_bytes(7) + body

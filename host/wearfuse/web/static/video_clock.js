// Times in a video and in its recording. One clap gives an offset, and two a straight line.

// The recording's seconds in one of the video's.
export function pace([first, second]) {
  return second ? (second.recording_s - first.recording_s) / (second.video_s - first.video_s) : 1;
}

export const toRecording = (claps, time) => claps[0].recording_s + (time - claps[0].video_s) * pace(claps);

export const toVideo = (claps, time) => claps[0].video_s + (time - claps[0].recording_s) / pace(claps);

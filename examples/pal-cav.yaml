# A short PAL CAV disc: two chapters, a picture stop, test lines and timecode.
version: 1
system: pal
disc: cav
vits: on
vitc: 10:00:00:00
audio: tone
sections:
  - {area: lead-in, pattern: black, frames: 5, audio: silence, user-code: 1234}
  - {chapter: 1, pattern: bars75, duration: 1.2s, stop: last}
  - {chapter: 2, pattern: motion, duration: 1.2s, frame-number: on}
  - {area: lead-out, pattern: black, frames: 5, audio: silence}

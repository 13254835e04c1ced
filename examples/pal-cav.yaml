# A short PAL test disc.
version: 1
system: pal
audio: tone
sections:
  - {pattern: black, frames: 5, audio: silence}
  - {pattern: bars75, duration: 1.2s}
  - {pattern: motion, duration: 1.2s, frame-number: on}
  - {pattern: black, frames: 5, audio: silence}

# Patterns for aligning an NTSC decoder. Each lasts at least one colour sequence (two frames).
version: 1
system: ntsc
sections:
  - {pattern: smpte, frames: 2}
  - {pattern: pluge, frames: 2}
  - {pattern: modulated-ramp, frames: 2}
  - {pattern: multiburst, frames: 2}
  - {pattern: pulse-bar, frames: 2}
  - {pattern: crosshatch, frames: 2}
  - {pattern: zoneplate, frames: 8}

# The second side of a widescreen NTSC CLV disc, as its time code passes one hour.
version: 1
system: ntsc
widescreen: on
video-id-crc: ld-tools
disc: clv
first-time: 0:59:59
status: [cx, side-2]
vitc: 00:59:59;00
sections:
  - {area: lead-in, pattern: black, frames: 2}
  - {chapter: 20, pattern: smpte, frames: 20}
  - {pattern: zoneplate, frames: 20}
  - {area: lead-out, pattern: black, frames: 2}

# Frozen: a project that a released version accepted. Never edit it.
version: 1
system: secam
field-identification: on
sections:
  - {pattern: bars75, frames: 2}
  - {pattern: zoneplate, frames: 1, snr: 40}

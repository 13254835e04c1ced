# Frozen: a project that a released version accepted. Never edit it.
version: 1
system: ntsc
seed: 3
disc: clv
efm: on
efm-errors: 1
efm-error-length: 5
audio: noise
truth: digital-disc.jsonl
frames: 3

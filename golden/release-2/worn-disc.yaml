# Frozen: a project that a released version accepted. Never edit it.
version: 1
system: ntsc
preset: worn-disc
frames: 2

# Frozen: a project that a released version accepted. Never edit it.
version: 1
system: ntsc
rf: laserdisc
rf-format: u8
ac3: tone.ac3
frames: 2

# Frozen: a project that a released version accepted. Never edit it.
version: 1
system: ntsc
rf: vhs
rf-format: u8
tape-speed: ep
non-linear-emphasis: on
audio: tone
hifi: hifi.u8
hifi-sample-rate: 10
rf-losses: 2
truth: slow-tape.jsonl
frames: 2

# Frozen: a project that a released version accepted. Never edit it.
version: 1
rf: hi8
rf-format: u8
audio: tone
frames: 1

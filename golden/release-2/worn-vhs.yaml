# Frozen: a project that a released version accepted. Never edit it.
version: 1
seed: 5
preset: worn-vhs
chroma-delay: 200
truth: worn-vhs.jsonl
frames: 2

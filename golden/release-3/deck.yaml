# Frozen: a project that a released version accepted. Never edit it.
version: 1
system: ntsc
rf: vhs
rf-format: u8
sample-rate: 20
deck: good
head-step: 3
head-gap: 2
bow: 1
tape-jitter: 20
head-imbalance: 2
tracking-sag: 2
tape-roll-off: 3
hifi-leakage: -35
colour-drift: 100
truth: deck.jsonl
sections:
- {frames: 1, macrovision: on}
- {frames: 1, blank: on}
- {frames: 1, edit: 100, tape-speed: ep, carrier-offset: 80, deviation: 95}
- {frames: 1, edit: 30, console: on}

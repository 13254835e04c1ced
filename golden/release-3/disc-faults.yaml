# Frozen: a project that a released version accepted. Never edit it.
version: 1
system: pal
disc: clv
rf: laserdisc
rf-format: u8
optical-cut-off: 12
eccentricity: 10
crosstalk: -30
rot: 3
spin-up: 0.02
pause: 1:100:0.005
track-jump: 3:50:1
truth: disc-faults.jsonl
frames: 5

# One capture of a worn disc. To make more for stacking, run it with --capture 2 and --capture 3.
version: 1
disc: cav
frame-number: on
snr: 38
noise-shape: fm
dropouts: 2
disc-dropouts: 1
sections:
  - {frames: 10}
  - {frames: 10, scratches: 3, unflagged: 25%, skips: 14, repeats: 17}

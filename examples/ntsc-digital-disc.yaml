# A disc with digital audio, and a burst of errors in it about five times a second.
version: 1
system: ntsc
disc: clv
efm: on
efm-errors: 0.08
audio: sweep
duration: 0.5s

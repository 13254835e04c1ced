# Separate luma and chroma, as vhs-decode writes them.
version: 1
system: pal-m
yc: vhs-decode
pattern: motion
duration: 0.5s
audio: sweep

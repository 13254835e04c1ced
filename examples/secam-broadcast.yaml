# SECAM with its field identification lines, and a test tone.
version: 1
system: secam
field-identification: on
pattern: bars75
duration: 0.5s
audio: tone

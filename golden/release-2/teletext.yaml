# Frozen: a project that a released version accepted. Never edit it.
version: 1
wss: [16:9, film, teletext-subtitles]
teletext: pages.tti
teletext-lines: 7-15
frames: 3

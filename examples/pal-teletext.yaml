# A 16:9 film as it was broadcast: WSS gives its shape, and page 888 its subtitles.
version: 1
widescreen: on
wss: [16:9, film, teletext-subtitles]
teletext: pal-teletext.tti
teletext-lines: 7-15
duration: 0.5s

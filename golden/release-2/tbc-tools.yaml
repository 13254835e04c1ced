# Frozen: a project that a released version accepted. Never edit it.
version: 1
system: pal-m
database-dialect: tbc-tools
frames: 1

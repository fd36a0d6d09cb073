"""The programs that run in nodes: a topology's, its outside routers, and those of `emu exec`."""

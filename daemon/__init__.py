"""What runs on one node. Its import name is `emu_daemon`, and nothing here imports `emu`."""

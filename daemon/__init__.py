"""What runs on one node. Nothing here imports `emu`."""

"""Attacks. Each is written on `emu.plugins`, as a user's own is."""

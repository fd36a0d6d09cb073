"""The `emu` command: a module for each verb."""

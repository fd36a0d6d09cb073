"""Defences, one in each module or folder. No I/O."""

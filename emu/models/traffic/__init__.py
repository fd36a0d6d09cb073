"""Constant-bit-rate flows, and the files that list them."""

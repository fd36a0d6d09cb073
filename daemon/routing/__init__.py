"""Routing protocols. No I/O: time, randomness and effects come from a `Host`."""

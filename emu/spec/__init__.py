"""Topology files: the kinds that they name, reading, writing and the schema."""

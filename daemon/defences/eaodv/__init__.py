"""Sudarsanan and Megha, "HASH Mechanism to Secure the AODV Protocol in MANETs"."""

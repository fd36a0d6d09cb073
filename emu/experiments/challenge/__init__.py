"""Finds the attack that hurts a routing most."""

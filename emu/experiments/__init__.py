"""Sweeps: many runs, their statistics and their figures."""

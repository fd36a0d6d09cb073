"""Mobility models and trace readers. A position is a pure function of time."""

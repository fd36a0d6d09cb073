"""BRRP, the Black Hole's Reliability Ratio Protocol. Sections are those of its paper."""

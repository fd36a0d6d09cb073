"""Who hears whom, and what a frame suffers on the way. No I/O."""

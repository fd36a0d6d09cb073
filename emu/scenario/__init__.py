"""From a topology file to a validated, immutable scenario."""

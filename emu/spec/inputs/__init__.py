"""Reading what users write: text files, YAML with its line numbers, and units."""

"""The two ways in which frames get from one node to another."""

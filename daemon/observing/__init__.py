"""What a node can tell about its neighbours from listening alone."""

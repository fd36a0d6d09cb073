"""The two ways to run a scenario: in a live lab, and on a virtual clock."""

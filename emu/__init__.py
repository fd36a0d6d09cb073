"""A live testbed for the security of mobile ad hoc networks."""

__version__ = "0.1.0"

"""Messages and packets to and from bytes."""

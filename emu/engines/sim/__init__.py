"""The virtual-time engine: the same daemons and radio, with no sockets."""

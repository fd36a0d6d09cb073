"""Runs a daemon on Linux: sockets, kernel routes and a TUN device, driven by asyncio."""

"""Frames as pcap, and the Wireshark dissector that reads them."""

from pathlib import Path

DISSECTOR = Path(__file__).with_name("emu.lua")

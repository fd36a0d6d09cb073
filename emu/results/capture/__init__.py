"""Frames as pcap, and the Wireshark dissector that reads them."""

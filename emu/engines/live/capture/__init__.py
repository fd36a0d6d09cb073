"""Frames of a running lab as pcap."""

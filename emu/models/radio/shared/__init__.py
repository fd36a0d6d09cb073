"""The `shared` radio model: one IEEE 802.11 channel, frame by frame."""

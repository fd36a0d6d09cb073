"""`emu dataset`: labelled rows for training an intrusion detector."""

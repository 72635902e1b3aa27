"""One recording: from samples to frames, epochs and measures."""

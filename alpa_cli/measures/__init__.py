"""Numbers from an `Analysis`."""

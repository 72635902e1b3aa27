"""Results to figures. Nothing here needs a display."""

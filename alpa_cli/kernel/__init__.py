"""The compiled loops, and the choice between them and their Python twins."""

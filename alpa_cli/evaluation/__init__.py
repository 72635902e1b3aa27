"""Scores, and the paper's experiments."""

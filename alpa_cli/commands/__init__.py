"""The command line, one file a command.

Each command imports NumPy and the rest only when it runs, so that `--help` is quick.
"""

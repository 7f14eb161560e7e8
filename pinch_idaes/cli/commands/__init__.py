"""One module per command, with a function ``command``. The module's name is the command's.

All are imported at start, so each imports what it needs inside its function.
"""

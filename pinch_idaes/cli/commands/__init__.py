"""One module per command, with a function ``command``. The module's name is the command's.

Its parameters are its flags, and a dataclass among them stands for a flag for each field. ``--help`` imports
all the modules, so each imports what is slow to load inside its function.
"""

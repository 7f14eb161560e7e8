"""Heat exchanger networks: rating and design."""

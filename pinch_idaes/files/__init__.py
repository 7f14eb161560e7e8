"""Problem, network and result files."""

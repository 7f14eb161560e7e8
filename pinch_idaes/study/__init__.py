"""The outer loop, which varies a flowsheet with targeting as a black box."""

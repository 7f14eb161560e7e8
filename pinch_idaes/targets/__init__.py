"""Pinch targets: one small, pure function on streams for each."""

"""Capture counts: the container, bundled tables and file readers."""

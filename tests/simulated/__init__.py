"""Populations and registers whose size is known."""

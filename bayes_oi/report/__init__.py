"""Results as tables in words, and as one self-contained HTML page."""

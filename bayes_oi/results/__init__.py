"""What the analyses return: data with a few methods."""

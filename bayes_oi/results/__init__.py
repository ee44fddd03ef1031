"""What the analyses return: data with a few methods, their warnings, and saving."""

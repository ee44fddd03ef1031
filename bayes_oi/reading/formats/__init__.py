"""One file for each format. Each turns what it recognises into plain cells."""

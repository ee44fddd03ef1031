"""What every part uses, and none of it statistics."""

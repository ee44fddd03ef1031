"""Everything that an office publishes, from one fit."""

"""Years linked by the units that they share: Pollock's robust design, with unequal units."""

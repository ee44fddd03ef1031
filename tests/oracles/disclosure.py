"""What an intruder can work out from published counts, by integer programming."""

import numpy as np
from scipy import optimize


def is_in(cell, row):
    return all(level is None or level == own for own, level in zip(cell, row, strict=True))


def unprotected(seen, shown, rows, min_seen):
    """The small rows that no table of whole numbers can bring up to ``min_seen``.

    The intruder knows which cells are empty, and the true count of each row that is ``shown``.
    """
    units = np.array(list(seen.values()))
    sums = np.array([[is_in(cell, row) for cell in seen] for row in shown], float)
    known = optimize.LinearConstraint(sums, sums @ units, sums @ units) if shown else None
    found = []
    for row in rows:
        members = np.array([is_in(cell, row) for cell in seen], float)
        if 0 < members @ units < min_seen:
            bounds = optimize.Bounds(units > 0, (units > 0) * (units + min_seen * 4))
            best = optimize.milp(-members, constraints=known, integrality=1, bounds=bounds)
            found += [row] * (-best.fun < min_seen - 0.5)
    return found

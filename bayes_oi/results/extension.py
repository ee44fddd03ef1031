"""Join a further stretch of each chain to a fit's."""

import dataclasses
import math
import zlib

from bayes_oi._utils.validate import whole
from bayes_oi.evidence.chib_jeliazkov import chib_jeliazkov, overlaps
from bayes_oi.evidence.monte_carlo import Evidence
from bayes_oi.problems.problem import Run, end_to_end
from bayes_oi.sampling.chains import Sample, Schedule, require_room


def further_schedule(schedule: Schedule, draws: object, width: int) -> Schedule:
    """That of the new stretch, whose random streams no earlier one has had."""
    more = whole(draws, "draws", 10)
    require_room(dataclasses.replace(schedule, draws=schedule.draws + more), width)
    salt = zlib.crc32(f"{schedule.salt} after {schedule.draws}".encode())
    return dataclasses.replace(schedule, draws=more, salt=salt)


def _evidence(run: Run, before: Evidence | None, more: Sample) -> dict[str, Evidence]:
    """Each stretch had its own proposal, so their estimates are averaged, and not their weights."""
    weights = [more.stats[key] for key in ("log_weight", "proposed_log_weight")]
    own = [(before, run.method.schedule.draws)]
    own.append((chib_jeliazkov(*weights) if overlaps(*weights) else None, weights[0].shape[1]))
    known = [(evidence, draws) for evidence, draws in own if evidence and evidence.method == "chib"]
    if not known:
        return {"chib": before} if before else {}
    total = sum(draws for _, draws in known)
    value = sum(evidence.value * draws for evidence, draws in known) / total
    error = math.hypot(*(evidence.se * draws for evidence, draws in known)) / total
    return {"chib": Evidence(value, error, "chib")}


def joined_run(run: Run, before: Evidence | None, more: Sample) -> Run:
    """``before`` is the evidence so far, if it came from the run's own weights."""
    draws = run.method.schedule.draws + more.stats[next(iter(more.stats))].shape[1]
    schedule = dataclasses.replace(run.method.schedule, draws=draws)
    coordinates = end_to_end(run.coordinates, more.coordinates)
    evidence = _evidence(run, before, more) if "log_weight" in more.stats else {}
    method = dataclasses.replace(run.method, schedule=schedule)
    stats = end_to_end(run.stats, more.stats)
    return Run(method, run.algorithm, stats, coordinates, evidence)

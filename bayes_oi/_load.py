"""Open a saved fit of either kind."""

import os

from bayes_oi.errors import InputError
from bayes_oi.inference.export import read
from bayes_oi.inference.result import Fit


def load(path: str | os.PathLike[str]) -> Fit:
    """Open a file written by `Fit.save`. Nothing in it is run as code.

    Parameters
    ----------
    path : path

    Returns
    -------
    Fit
        With the same draws, summary, warnings and evidence.
    """
    if not os.path.isfile(os.path.expanduser(path)):
        raise InputError(f"There is no file {path}.")
    try:
        fields, extras = read(path)
        if "regression" not in extras.record:
            return Fit(**fields)
        from bayes_oi.regression.result import restore

        return restore(fields, extras)
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a fit saved by bayes-oi, or it is damaged ({error!r})."
        ) from error

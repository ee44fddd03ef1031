"""The kinds of refusal that the reader itself must tell apart."""

from bayes_oi.errors import InputError


class Doubt(Exception):
    """Why no one reading can be taken. It becomes a refusal that lists those possible."""


class DataRefused(InputError):
    """A refusal of a table that does hold data: for a bad cell, or for want of a choice."""


class LastRowUnclear(DataRefused):
    """The last row may be a total."""

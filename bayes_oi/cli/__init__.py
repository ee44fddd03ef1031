"""The ``bayes-oi`` command."""

from bayes_oi.cli.commands import main

__all__ = ["main"]

"""``python -m bayes_oi`` is the ``bayes-oi`` command."""

from bayes_oi.cli import main

if __name__ == "__main__":
    main(prog_name="bayes-oi")

"""Prior distributions as users state them."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, TypeAlias

from bayes_oi._utils.validate import real, whole
from bayes_oi.errors import InputError

SMALLEST = 1e-6
LARGEST = 1e9
Z_95 = 1.959963984540054


class _Positive:
    """A prior whose parameters are all positive numbers."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            what = f"{type(self).__name__}'s {name}"
            number = real(value, what)
            if not SMALLEST <= number <= LARGEST:
                raise InputError(
                    f"{what} is {number:g}; it must be positive, from {SMALLEST:g} to {LARGEST:g}."
                )
            object.__setattr__(self, name, number)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{v:.10g}' for v in vars(self).values())})"


@dataclass(frozen=True, repr=False)
class Gamma(_Positive):
    """Gamma prior for ``lam`` or ``r``.

    Parameters
    ----------
    shape, rate : float
        The density is proportional to x^(shape - 1) exp(-rate x).
    """

    shape: float
    rate: float

    def to_scipy(self) -> Any:
        """The same law as a frozen SciPy distribution."""
        from scipy import stats

        return stats.gamma(self.shape, scale=1 / self.rate)


@dataclass(frozen=True, repr=False)
class InverseGamma(_Positive):
    """Inverse-gamma prior for ``r``. It keeps r away from zero, where N diverges.

    Parameters
    ----------
    shape, scale : float
        The density is proportional to x^(-shape - 1) exp(-scale / x).
    """

    shape: float
    scale: float

    def to_scipy(self) -> Any:
        """The same law as a frozen SciPy distribution."""
        from scipy import stats

        return stats.invgamma(self.shape, scale=self.scale)


@dataclass(frozen=True, repr=False)
class Beta(_Positive):
    """Beta prior for ``p``, ``omega`` or ``eps``.

    Parameters
    ----------
    a, b : float
        The mean is a / (a + b). Two errors found in 200 checked samples suggest Beta(2, 198).
    """

    a: float
    b: float

    def to_scipy(self) -> Any:
        """The same law as a frozen SciPy distribution."""
        from scipy import stats

        return stats.beta(self.a, self.b)


@dataclass(frozen=True, repr=False)
class Power:
    """Prior for ``N`` proportional to N^exponent, left unnormalised in the evidence.

    Parameters
    ----------
    exponent : float
        From -2 to 0. The default prior has -1; 0 is flat.
    upper : int, optional
        The largest N that is possible.
    """

    exponent: float
    upper: int | None = None

    def __post_init__(self) -> None:
        exponent = real(self.exponent, "Power's exponent")
        if not -2 <= exponent <= 0:
            raise InputError(f"Power's exponent is {exponent:g}; it must be from -2 to 0.")
        object.__setattr__(self, "exponent", exponent)
        if self.upper is not None:
            object.__setattr__(self, "upper", whole(self.upper, "Power's upper bound", 1, 1e100))

    def __repr__(self) -> str:
        bound = "" if self.upper is None else f", upper={self.upper:.15g}"
        return f"Power({self.exponent:g}{bound})"

    def to_scipy(self) -> Any:
        """The same law as a frozen SciPy distribution, if it has an upper bound."""
        from scipy import stats

        if self.upper is None:
            raise InputError(f"SciPy has no law for {self!r}. Give it an upper bound.")
        return stats.zipfian(-self.exponent, self.upper)


@dataclass(frozen=True)
class Rissanen:
    """Rissanen's universal prior for ``N``: proper, and barely lighter in the tail than 1/N."""


@dataclass(frozen=True, repr=False)
class Normal:
    """Normal prior for standardised regression coefficients.

    Parameters
    ----------
    mean, sd : float
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", real(self.mean, "Normal's mean"))
        object.__setattr__(self, "sd", real(self.sd, "Normal's sd"))
        if not (SMALLEST <= self.sd <= 1e3 and abs(self.mean) <= 1e3):
            raise InputError(
                f"{self!r} is out of range: sd must be positive, from {SMALLEST:g} to 1000, "
                "and the mean within 1000 of zero."
            )

    def __repr__(self) -> str:
        return f"Normal({self.mean:.10g}, {self.sd:.10g})"

    def to_scipy(self) -> Any:
        """The same law as a frozen SciPy distribution."""
        from scipy import stats

        return stats.norm(self.mean, self.sd)


@dataclass(frozen=True, repr=False)
class LogNormal:
    """Log-normal prior: a guess for ``N``, or a prior for any positive parameter.

    Parameters
    ----------
    mu, sigma : float
        The mean and standard deviation of the natural logarithm.

    Examples
    --------
    >>> LogNormal.from_interval(800, 3000)
    LogNormal(7.345489648, 0.3371888082)
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "mu", real(self.mu, "LogNormal's mu"))
        object.__setattr__(self, "sigma", real(self.sigma, "LogNormal's sigma"))
        if not (1e-3 <= self.sigma <= 30 and abs(self.mu) <= 70):
            raise InputError(
                f"{self!r} is out of range. "
                "Both are on the log scale: sigma must be from 0.001 to 30, "
                "and mu within 70 of zero. "
                "For a guess in natural units use LogNormal.from_interval(low, high)."
            )

    @classmethod
    def from_interval(cls, low: float, high: float) -> "LogNormal":
        """The prior that puts 95% of its probability between two values.

        Parameters
        ----------
        low, high : float

        Returns
        -------
        LogNormal
        """
        low = real(low, "LogNormal's lower limit")
        high = real(high, "LogNormal's upper limit")
        if not 0 < 1.004 * low < high:
            raise InputError(
                f"LogNormal's interval is {low:g} to {high:g}. "
                "Give a positive lower limit, and then an upper one that is at least 0.4% higher."
            )
        return cls(math.log(low * high) / 2, math.log(high / low) / (2 * Z_95))

    @property
    def interval(self) -> tuple[float, float]:
        """The central 95% of the prior."""
        return math.exp(self.mu - Z_95 * self.sigma), math.exp(self.mu + Z_95 * self.sigma)

    def __repr__(self) -> str:
        return f"LogNormal({self.mu:.10g}, {self.sigma:.10g})"

    def to_scipy(self) -> Any:
        """The same law as a frozen SciPy distribution."""
        from scipy import stats

        return stats.lognorm(self.sigma, scale=math.exp(self.mu))


@dataclass(frozen=True, repr=False)
class FromSciPy:
    """Any other continuous law of `scipy.stats`, by its name and arguments."""

    name: str
    values: tuple[float, ...]  # Its shapes, location and scale
    link: str = ""  # That of the parameter for which it is the prior

    def to_scipy(self) -> Any:
        """The frozen SciPy distribution."""
        from scipy import stats

        law = getattr(stats, self.name, None)
        if not isinstance(law, stats.rv_continuous):
            raise InputError(f"scipy.stats has no continuous law {self.name!r}.")
        return law(*self.values)

    def __repr__(self) -> str:
        return f"scipy.stats.{self.name}({', '.join(f'{value:.10g}' for value in self.values)})"


Prior: TypeAlias = Gamma | InverseGamma | Beta | Power | Rissanen | Normal | LogNormal | FromSciPy
FAMILIES: dict[str, type[Prior]] = {
    kind.__name__: kind for kind in (Gamma, InverseGamma, Beta, Power, Rissanen, Normal, LogNormal)
}


def arguments(prior: Prior) -> tuple[float, ...]:
    """A prior's parameters, in the order its constructor takes them."""
    return dataclasses.astuple(prior)

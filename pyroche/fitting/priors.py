"""What is known of a quantity before the fit."""

import math
import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyroche.base import checks
from pyroche.base.documents import Document
from pyroche.errors import InputError

_TABLE_SIGMAS, _TABLE_NODES = 6.0, 385


@dataclass(frozen=True)
class Prior:
    """A range, within which no value is preferred. A fixed value is a range of no width.

    A subclass that is `soft` also gives a residual, whose square is −2 ln(density) but for a
    constant. It enters the fit as one more measurement would.
    """

    low: float = -math.inf
    high: float = math.inf

    soft = False

    @property
    def centre(self) -> float:
        """A typical value."""
        ends = [end for end in (self.low, self.high) if math.isfinite(end)]
        return sum(ends) / len(ends) if ends else 0.0

    @property
    def span(self) -> tuple[float, float]:
        """The range outside which there is no probability to speak of."""
        return self.low, self.high

    def central_span(self, sigmas: float) -> tuple[float, float]:
        """Return the range that holds as much as so many standard deviations on each side do."""
        return self.low, self.high

    def allows_all(self, low: float, high: float) -> bool:
        """Return whether every value in a range is allowed, and none is preferred."""
        return not self.soft and self.low <= low and high <= self.high

    def residual(self, value: float) -> float:
        """Return the residual of a value within the range."""
        return 0.0

    def slope(self, value: float, step: float) -> float:
        """Return the residual's derivative, over a small step."""
        return (self.residual(value + step) - self.residual(value)) / step

    def log_measure(self, value: float) -> float:
        """Return the part of ln(density) that weights a posterior, but moves no best fit."""
        return 0.0

    def to_document(self) -> Document:
        """Return the saved form, which `read_prior` takes."""
        ends = {"low": self.low, "high": self.high}
        return {name: end if math.isfinite(end) else None for name, end in ends.items()}

    def __str__(self) -> str:
        if self.low == self.high:
            return f"= {self.low:.10g}"
        if math.isinf(self.low) or math.isinf(self.high):
            return f"at least {self.low:g}" if math.isinf(self.high) else f"at most {self.high:g}"
        return f"from {self.low:.10g} to {self.high:.10g}"


@dataclass(frozen=True, kw_only=True)
class Isotropic(Prior):
    """The angle in degrees of a random direction, counted so that the equator is at `equator`."""

    equator: float

    def log_measure(self, value: float) -> float:
        """Return the log of the length of the circle at this angle."""
        return math.log(max(math.cos(math.radians(value - self.equator)), 1e-300))


@dataclass(frozen=True, kw_only=True)
class Normal(Prior):
    """A value ± a standard deviation."""

    mean: float
    width: float

    soft = True

    @property
    def centre(self) -> float:
        """The mean."""
        return self.mean

    @property
    def span(self) -> tuple[float, float]:
        """Six standard deviations on each side."""
        return self.central_span(_TABLE_SIGMAS)

    def central_span(self, sigmas: float) -> tuple[float, float]:
        """Return so many standard deviations on each side."""
        return self.mean - sigmas * self.width, self.mean + sigmas * self.width

    def residual(self, value: float) -> float:
        """Return the distance from the mean, in standard deviations."""
        return (value - self.mean) / self.width

    def slope(self, value: float, step: float) -> float:
        """Return one over the standard deviation."""
        return 1 / self.width

    def to_document(self) -> Document:
        """Return the saved form."""
        return {"value": self.mean, "width": self.width}

    def __str__(self) -> str:
        return f"= {self.mean:.10g} ± {self.width:g}"


@dataclass(frozen=True, kw_only=True)
class Tabulated(Prior):
    """Any distribution, as a table, so that a saved fit needs nothing else to reproduce it."""

    values: tuple[float, ...]
    residuals: tuple[float, ...]
    description: str

    soft = True

    @classmethod
    def of(cls, name: str, distribution: Any) -> "Tabulated":
        """Tabulate a continuous distribution of scipy.stats between its six-sigma quantiles."""
        from scipy.special import ndtr

        quantile = getattr(distribution, "ppf", None) or distribution.icdf
        try:
            with np.errstate(all="ignore"):
                shares = ndtr(np.linspace(-_TABLE_SIGMAS, _TABLE_SIGMAS, _TABLE_NODES))
                values = np.unique(quantile(shares))
                logs = np.asarray(distribution.logpdf(values), dtype=float)
        except (TypeError, ValueError) as error:
            raise InputError(f"the prior on {name} cannot be evaluated: {error}") from None
        usable = np.isfinite(values) & np.isfinite(logs)
        if usable.sum() < 3:
            raise InputError(f"the prior on {name} has no density: check its arguments")
        values, squares = values[usable], 2 * (logs[usable].max() - logs[usable])
        mode = int(squares.argmin())
        if 0 < mode < len(values) - 1:
            residuals = np.copysign(np.sqrt(squares), values - values[mode])
        else:  # a plain root would rise with infinite slope from a mode at an end
            residuals = np.sqrt(1 + squares)
        return cls(
            low=float(values[0]),
            high=float(values[-1]),
            values=tuple(values.tolist()),
            residuals=tuple(residuals.tolist()),
            description=_described(distribution),
        )

    @property
    def centre(self) -> float:
        """About the median."""
        return self.values[len(self.values) // 2]

    def central_span(self, sigmas: float) -> tuple[float, float]:
        """Return about those quantiles, since the table is even in standard deviations."""
        tail = round((1 - sigmas / _TABLE_SIGMAS) * (len(self.values) - 1) / 2)
        return self.values[tail], self.values[-1 - tail]

    def residual(self, value: float) -> float:
        """Return the residual, by linear interpolation."""
        return float(np.interp(value, self.values, self.residuals))

    def to_document(self) -> Document:
        """Return the saved form."""
        table = {"values": list(self.values), "residuals": list(self.residuals)}
        return {"distribution": self.description} | table

    def __str__(self) -> str:
        return f"from {self.description}"


def read_prior(name: str, given: Any, unit: str = "") -> Prior:
    """Return the prior that a pair, a text, a scipy distribution or a saved form stands for."""
    if isinstance(given, Prior):
        return given
    if hasattr(given, "logpdf"):
        return Tabulated.of(name, given)
    if isinstance(given, str):
        given = _parsed(name, given)
    if isinstance(given, Mapping):
        return _from_document(name, given, unit)
    if isinstance(given, np.ndarray) and given.ndim == 1:
        given = list(given)
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(
            f"the prior on {name} must be a range (low, high), a text such as '0.8+-0.1', or a "
            f"continuous scipy distribution, not {reprlib.repr(given)}"
        )
    low, high = (
        default if end is None or _is(end, default) else checks.number(name, end, unit=unit)
        for end, default in zip(given, (-math.inf, math.inf), strict=True)
    )
    if low > high:
        raise InputError(f"the prior on {name} must run from low to high, not {low:g} to {high:g}")
    return Prior(low, high)


def _is(value: Any, infinity: float) -> bool:
    return isinstance(value, float) and value == infinity


def _parsed(name: str, text: str) -> Any:
    try:
        if text.count(":") == 1:
            return [float(end) if end.strip() else None for end in text.split(":")]
        value, width = re.split(r"±|\+/?-", text)
        return {"value": float(value), "width": float(width)}
    except ValueError:
        raise InputError(
            f"the prior on {name} must be LOW:HIGH or VALUE+-WIDTH, not {text!r}"
        ) from None


def _from_document(name: str, document: Mapping[str, Any], unit: str) -> Prior:
    if set(document) == {"low", "high"}:
        return read_prior(name, (document["low"], document["high"]), unit)
    if set(document) == {"value", "width"}:
        return Normal(
            mean=checks.number(name, document["value"], unit=unit),
            width=checks.positive(f"the width of {name}", document["width"], unit=unit),
        )
    if set(document) != {"distribution", "values", "residuals"}:
        raise InputError(f"the prior on {name} needs the keys low and high, or value and width")
    values, residuals = (
        tuple(checks.finite_array(key, document[key]).tolist()) for key in ("values", "residuals")
    )
    text = str(document["distribution"])
    return Tabulated(values[0], values[-1], values=values, residuals=residuals, description=text)


def _described(distribution: Any) -> str:
    if not hasattr(distribution, "dist"):
        return str(getattr(distribution, "name", None) or distribution)
    words = [f"{value:g}" for value in distribution.args]
    words += [f"{key}={value:g}" for key, value in distribution.kwds.items()]
    return f"{distribution.dist.name}({', '.join(words)})"

"""The one family of exceptions."""

from typing import Any


class PyrocheError(Exception):
    """Base of every failure that pyroche raises."""


class InputError(PyrocheError, ValueError):
    """A value or a file breaks a rule. The message names both."""


class ConvergenceError(PyrocheError):
    """The input was valid, but no result of the promised accuracy was reached."""


class MissingExtra(PyrocheError, ImportError):
    """A feature needs an optional package that is not installed."""


class BeyondRocheLimit(PyrocheError):
    """No equilibrium spins as fast as was asked.

    Attributes
    ----------
    omega2 : float
        The ω²/(Gρ₁) that was asked for.
    limit : float
        The largest that an equilibrium of this kind can have.
    """

    def __init__(self, omega2: float, limit: float, subject: str) -> None:
        self.omega2, self.limit, self._subject = omega2, limit, subject
        digits = next((n for n in range(4, 16) if f"{limit:.{n}g}" != f"{omega2:.{n}g}"), 16)
        super().__init__(
            f"omega2 = {omega2:.{max(digits, 6)}g} is beyond the Roche limit of {subject}: "
            f"no equilibrium exists above omega2 = {limit:.{digits}g}"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.omega2, self.limit, self._subject)


class PyrocheWarning(UserWarning):
    """The result stands, but something about it or its input deserves a look."""

"""Equilibrium shapes, light curves and densities of tidally locked binaries."""

from pyroche.errors import (
    BeyondRocheLimit,
    ConvergenceError,
    InputError,
    MissingExtra,
    PyrocheError,
    PyrocheWarning,
)
from pyroche.native.threads import limit_threads

__all__ = [
    "BeyondRocheLimit",
    "ConvergenceError",
    "InputError",
    "MissingExtra",
    "PyrocheError",
    "PyrocheWarning",
    "limit_threads",
]

"""Real spherical harmonics about z, with a mean square of one, and directions to sum them over."""

import math
from collections.abc import Iterable

import numpy as np

from pyroche.base.arrays import Floats

Term = tuple[int, int]  # a degree and an order, which is negative for a sine


def all_terms(first: int, last: int) -> tuple[Term, ...]:
    """Return the terms of every degree from one to another."""
    return tuple((n, m) for n in range(first, last + 1) for m in range(-n, n + 1))


def harmonics_at(directions: Floats, terms: Iterable[Term]) -> Floats:
    """Return the harmonics at some unit vectors, as (direction, term)."""
    x, y, z = directions.T
    columns = []
    for degree, order in terms:
        m = abs(order)
        norm = (2 * degree + 1) * (1 + (m > 0)) / math.perm(degree + m, 2 * m)
        around = (x + 1j * y) ** m
        along = np.polynomial.Legendre.basis(degree).deriv(m)(z)
        columns.append(math.sqrt(norm) * along * (around.imag if order < 0 else around.real))
    return np.column_stack(columns)


def even_directions(count: int) -> Floats:
    """Return the unit vectors of a Fibonacci lattice, from south to north."""
    numbers = np.arange(count)
    z, angles = (2 * numbers + 1) / count - 1, numbers * np.pi * (3 - np.sqrt(5))
    across = np.sqrt(1 - z**2)
    return np.column_stack([across * np.cos(angles), across * np.sin(angles), z])

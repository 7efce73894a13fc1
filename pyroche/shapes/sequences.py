"""A sequence of equilibria, and its table."""

import collections.abc
from dataclasses import asdict, dataclass
from typing import Any, overload

from pyroche.base import documents, files
from pyroche.errors import InputError
from pyroche.native.threads import parallel_map
from pyroche.shapes import equilibrium
from pyroche.shapes.diagnostics import (
    approximate_angular_momentum,
    best_fit_ellipsoid,
    physical_units,
)
from pyroche.shapes.equilibrium import Equilibrium

_UNITS = {"_km": "km", "_kg": "kg", "_hours": "h", "_kg_m3": "kg / m3"}


@dataclass(frozen=True, repr=False)
class Sequence(collections.abc.Sequence[Equilibrium]):
    """Equilibria of one mass ratio and density ratio, in order of growing stretch."""

    members: tuple[Equilibrium, ...]

    def __post_init__(self) -> None:
        if not any(member.branch == "near" for member in self.members):
            raise InputError("a sequence needs at least one member on the near branch")

    @property
    def limit(self) -> Equilibrium:
        """The last member of the near branch. Its `landmark` says why it is the last."""
        return [member for member in self if member.branch == "near"][-1]

    @property
    def ending(self) -> str | None:
        """The landmark of the last member."""
        return self[-1].landmark

    @property
    def least_angular_momentum(self) -> Equilibrium | None:
        """Where secular instability sets in; None if that lies outside the near branch's span."""
        return next((m for m in self if m.landmark == "least_angular_momentum"), None)

    def table(
        self,
        *,
        density: float | None = None,
        period: float | None = None,
        radius: float | None = None,
    ) -> Any:
        """Return every diagnostic of every member as an astropy table.

        With `radius`, and `density` or `period`, it adds the columns of `physical_units`.
        """
        from astropy.table import Table

        def row(pair: Equilibrium) -> dict[str, Any]:
            values = diagnosed(pair)
            if (density, period, radius) != (None, None, None):
                values |= asdict(
                    physical_units(pair, density=density, period=period, radius=radius)
                )
            return values | {"landmark": pair.landmark or ""}

        table = Table(rows=list(parallel_map(row, self)), meta={"format": 1, "ending": self.ending})
        for name in table.colnames:
            table[name].unit = next((u for end, u in _UNITS.items() if name.endswith(end)), None)
        return table

    def save(self, path: files.PathLike) -> None:
        """Write this sequence as JSON, which `pyroche.load` reads back exactly."""
        members = [equilibrium.to_document(member) for member in self]
        documents.write(path, documents.stamped("sequence", {"members": members}))

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Equilibrium, ...]: ...
    def __getitem__(self, index: int | slice) -> Equilibrium | tuple[Equilibrium, ...]:
        return self.members[index]

    def __len__(self) -> int:
        return len(self.members)

    def __repr__(self) -> str:
        return (
            f"Sequence(q={self[0].q:g}, density_ratio={self[0].density_ratio:g}, {len(self)} "
            f"members, limit omega2={self.limit.omega2:.5f}, ending={self.ending!r})"
        )


def diagnosed(pair: Equilibrium) -> dict[str, Any]:
    """Return the pair's summary, with the diagnostics that take some work."""
    values = equilibrium.summary(pair)
    values["approximate_angular_momentum"] = sum(
        approximate_angular_momentum(pair.q, pair.omega2, density_ratio=pair.density_ratio)
    )
    for k, body in enumerate((pair.primary, pair.secondary), start=1):
        fit = best_fit_ellipsoid(body)
        values[f"lobe_fill{k}"] = pair.lobe_fill[k - 1]
        values |= {f"ellipsoid{k}_{name}": a for name, a in zip("abc", fit.axes, strict=True)}
        values |= {f"ellipsoid{k}_rms": fit.rms, f"ellipsoid{k}_largest": fit.largest}
    return values


def from_document(document: documents.Document) -> Sequence:
    """Read the saved form."""
    return Sequence(tuple(equilibrium.from_document(member) for member in document["members"]))

"""How often the errors of the best ellipse hold the truth, on noisy chords across true ellipses."""

import numpy as np

import chord_events
import pyroche
from pyroche.classical import Ellipsoid
from pyroche.occultations.ellipse import best_ellipse

TRIALS = 100
BALL = Ellipsoid((1, 1, 1)).mesh(3000)


def deviations(chords: int, random: np.random.Generator) -> list[float]:
    """Return by how many of their errors the semi-axes miss, or nothing if there is no ellipse."""
    axes = np.array([1, random.uniform(0.4, 0.9), 0.5])
    mesh = pyroche.Mesh(BALL.vertices * axes, BALL.triangles)
    body = chord_events.Body(mesh, 100, pole=(0, 90), period=6, epoch=2460000)
    from_pole = chord_events.View(2460000 + random.random(), np.array([0, 0, 1]), 2)
    ellipse = best_ellipse(chord_events.occultation(body, from_pole, random, chords=chords))
    if ellipse is None or ellipse.circle:
        return []
    major, minor = body.vertices.max(axis=0)[:2]
    return [
        abs(ellipse.major - major) / ellipse.major_error,
        abs(ellipse.minor - minor) / ellipse.minor_error,
    ]


def main() -> None:
    """Print the fractions of semi-axes within one and two standard errors."""
    random = np.random.default_rng(0)
    for chords in (3, 5, 9):
        found = np.concatenate([deviations(chords, random) for _ in range(TRIALS)])
        within = " and ".join(f"{(found < sigma).mean():.0%}" for sigma in (1, 2))
        print(f"{chords} chords: {len(found) // 2} ellipses in {TRIALS}; {within} within 1 and 2σ")


if __name__ == "__main__":
    main()

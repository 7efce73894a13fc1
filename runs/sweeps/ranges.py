"""The largest light-curve range that each mass ratio can show, from a sweep that can resume."""

import numpy as np

import pyroche

table = pyroche.sweep(
    q=np.linspace(0.1, 1, 10),
    omega2=np.linspace(0.03, 0.33, 16),
    aspect=[60, 75, 90],
    out="out/ranges",
)
solved = table[table["status"] == "ok"]
solved["q", "aspect", "range"].group_by(["q", "aspect"]).groups.aggregate(np.max).pprint_all()

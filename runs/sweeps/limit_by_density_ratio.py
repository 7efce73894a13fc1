"""Which body gives way, and at what spin, as the secondary's density changes."""

import pyroche

print("q     rho2/rho1  omega2   ends by             lobes filled")
for q in 0.1, 0.5, 1:
    for ratio in 0.2, 1, 5:
        limit = pyroche.roche_limit(q, density_ratio=ratio)
        fills = " ".join(f"{fill:.3f}" for fill in limit.lobe_fill)
        print(f"{q:<5} {ratio:<10} {limit.omega2:.5f}  {limit.landmark:<19} {fills}")

core_sources += files(
  'adjacency.f90',
  'edge_flips.f90',
  'geodesic.f90',
)

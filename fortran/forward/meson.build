core_sources += files('arc_gradients.f90', 'arc_light.f90', 'bounded_steps.f90', 'convex_light.f90',
                      'crease_gradients.f90', 'creases.f90', 'curve_reading.f90',
                      'ellipsoid_light.f90', 'event_folds.f90', 'lost_arcs.f90', 'lunes.f90',
                      'pair_light.f90')
binding_sources += files('../bindings/forward_bindings.f90')

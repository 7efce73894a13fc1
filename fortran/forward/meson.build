core_sources += files('convex_light.f90', 'ellipsoid_light.f90', 'event_folds.f90',
                      'lobe_light.f90', 'moon_light.f90')
binding_sources += files('../bindings/forward_bindings.f90')

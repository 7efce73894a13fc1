foreach name : ['check_core', 'check_library']
  test(name, executable(
    name, name + '.f90',
    link_language: 'fortran',
    fortran_args: fortran_flags, link_with: cores['baseline'], dependencies: core_dependencies,
  ), timeout: 0)
endforeach

foreach namelist : ['runs/namelists/pair', 'runs/namelists/sequence', 'runs/namelists/light_curve',
                    'runs/namelists/dumbbells', 'runs/namelists/survey',
                    'tests/fortran/dumbbell_ends', 'tests/fortran/large_mesh',
                    'tests/fortran/blocked_grid', 'tests/fortran/to_the_limit', 'tests/fortran/tiny_and_wide']
  test(namelist, driver, args: meson.project_source_root() / namelist + '.nml', timeout: 0)
endforeach

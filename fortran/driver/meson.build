driver_sources = files(
  'driver.f90',
  'driver_curves.f90',
  'driver_figures.f90',
  'driver_input.f90',
  'driver_meshes.f90',
  'driver_output.f90',
  'driver_requests.f90',
  'namelist_files.f90',
  'namelist_values.f90',
  'output_files.c',
  'output_files.f90',
  'terminal.f90',
)

# In the Python package, a console script starts the build that suits the processor.
foreach level, core : cores
  driver = executable(
    get_option('python') ? 'pyroche-driver-' + level : 'pyroche-driver', driver_sources,
    link_language: 'fortran',
    fortran_args: fortran_flags, link_with: core, dependencies: core_dependencies,
    install: true, install_dir: driver_dir, install_rpath: driver_rpath,
    install_tag: 'runtime',
  )
endforeach

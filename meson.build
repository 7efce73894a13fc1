project(
  'pyroche', 'fortran', 'c',
  version: '1.2.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.4',
  default_options: ['buildtype=release', 'warning_level=1'],
)

if get_option('python') or get_option('lapack') == 'scipy-openblas'
  python = import('python').find_installation(pure: false)
endif

# In the Python package the compiled files sit together, so each finds the bundled LAPACK at $ORIGIN.
origin = host_machine.system() == 'darwin' ? '@loader_path' : '$ORIGIN'
if get_option('python')
  native_dir = python.get_install_dir() / 'pyroche' / 'native'
  driver_dir = native_dir
  driver_rpath = origin
  install_subdir('pyroche', install_dir: python.get_install_dir(), install_tag: 'python-runtime')
  python.install_sources('runs/qg298/2001qg298.csv', subdir: 'pyroche' / 'data')
else
  native_dir = get_option('libdir') / 'pyroche'
  driver_dir = get_option('bindir')
  driver_rpath = get_option('lapack') == 'system' ? '' : get_option('prefix') / native_dir
endif

if get_option('lapack') == 'scipy-openblas'
  openblas_dir = run_command(
    python, '-c', 'import scipy_openblas32 as blas; print(blas.get_lib_dir())', check: true,
  ).stdout().strip()
  lapack = meson.get_compiler('c').find_library('scipy_openblas', dirs: openblas_dir)
  lapack_prefix = 'scipy_'
  install_subdir(
    openblas_dir, strip_directory: true, exclude_directories: ['cmake', 'pkgconfig'],
    install_dir: native_dir, install_tag: 'runtime',
  )
else
  lapack = [dependency('lapack'), dependency('blas')]
  lapack_prefix = ''
endif

subdir('fortran')
if not get_option('python')
  subdir('tests/fortran')
endif

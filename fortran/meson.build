# The core is compiled once for each instruction set, and Python picks one at import. The sources
# therefore need no preprocessor, and every loop gains, not only a few chosen kernels.
levels = {'baseline': []}
if get_option('python') and host_machine.cpu_family() == 'x86_64'
  level_flags = {
    'avx2': ['-mavx2', '-mfma'],
    'avx512': ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mavx512bw', '-mfma',
               '-mprefer-vector-width=512'],
  }
  foreach level : get_option('simd')
    levels += {level: level_flags[level]}
  endforeach
endif

# Never -ffast-math or -Ofast: linking with them turns on flush-to-zero for the whole process.
compiler = meson.get_compiler('fortran')
if compiler.get_id() == 'gcc'
  # -frecursive keeps local arrays off static storage, so that threads can share the core.
  fortran_flags = ['-std=f2008', '-Wall', '-fimplicit-none', '-frecursive']
  if get_option('checks')
    fortran_flags += ['-Werror', '-g', '-fcheck=bounds,do,mem,pointer', '-finit-real=snan',
                      '-ffpe-trap=invalid,zero,overflow', '-fno-tree-vectorize']
  else
    fortran_flags += ['-fno-trapping-math', '-fno-semantic-interposition']
  endif
elif get_option('checks')
  error('-Dchecks=true needs gfortran')
elif compiler.get_id() == 'llvm-flang'
  # Automatic arrays go on the heap, as with gfortran: those of a large mesh overflow the stack.
  fortran_flags = ['-fopenmp', '-mmlir', '-fdynamic-heap-array', '-Qunused-arguments']
else
  fortran_flags = []
endif

# Meson's probe for OpenMP passes flang options that it does not know.
openmp = compiler.get_id() == 'llvm-flang' ? declare_dependency(link_args: '-fopenmp') \
                                           : dependency('openmp', language: 'fortran')
core_dependencies = [lapack, openmp]
core_sources = []
binding_sources = []  # the modules that f2py wraps; each folder names its own
subdir('base')
subdir('mesh')
subdir('figure')
subdir('gravity')
subdir('render')
subdir('forward')
subdir('library')

cores = {}
foreach level, flags : levels
  cores += {level: static_library(
    get_option('python') ? 'core_' + level : 'pyroche', core_sources,
    fortran_args: fortran_flags + flags,
    c_args: lapack_prefix == '' ? [] : ['-DBUNDLED_OPENBLAS'],
    dependencies: core_dependencies,
    pic: true,
    install: not get_option('python'),
  )}
endforeach

subdir('driver')
if get_option('python')
  subdir('bindings')
  subdir_done()
endif

# The library is static: its derived types change between releases, so a program has to be compiled
# again for each in any case. The program then links what the library needs.
library_links = ['-L${libdir}', '-lpyroche', '-fopenmp']
if get_option('lapack') == 'system'
  library_links += lapack
else
  library_links += ['-L${libdir}/pyroche', '-Wl,-rpath,${libdir}/pyroche', '-lscipy_openblas']
endif
import('pkgconfig').generate(
  name: 'pyroche',
  description: 'Equilibrium shapes, light curves and gravity of tidally locked binaries',
  libraries: library_links,
  subdirs: 'pyroche',
  variables: {'fortran_compiler': compiler.get_id() + '-' + compiler.version()},
)
meson.add_install_script(
  '../tools/install-modules', cores['baseline'].full_path() + '.p',
  get_option('prefix') / get_option('includedir') / 'pyroche',
  install_tag: 'devel',
)

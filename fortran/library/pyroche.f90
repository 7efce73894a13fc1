!> All that a Fortran program needs. docs/library.md is the manual.
!>
!> Every name here starts with `pyroche_`, so none clashes with the program's own. Reals are
!> `real64`. No procedure stops, prints or keeps state, and any may be called from several threads.
module pyroche
  use pyroche_build_settings, only: pyroche_version => version
  use pyroche_library_checks, only: pyroche_check
  use pyroche_library_dumbbells, only: pyroche_dumbbell, pyroche_solve_dumbbell
  use pyroche_library_laws, only: pyroche_hapke_law, pyroche_law
  use pyroche_library_meshes, only: pyroche_make_mesh, pyroche_mesh
  use pyroche_library_pairs, only: pyroche_pair
  use pyroche_library_sequences, only: pyroche_sequence
  use pyroche_library_solving, only: pyroche_roche_limit, pyroche_solve
  use pyroche_library_statuses, only: pyroche_status, pyroche_success, pyroche_bad_input, &
                                      pyroche_no_equilibrium, pyroche_not_converged, &
                                      pyroche_out_of_memory
  use pyroche_scattering, only: pyroche_law_names => law_names
  implicit none
  private

  public :: pyroche_pair, pyroche_solve, pyroche_roche_limit, pyroche_sequence
  public :: pyroche_dumbbell, pyroche_solve_dumbbell
  public :: pyroche_mesh, pyroche_make_mesh
  public :: pyroche_law, pyroche_hapke_law, pyroche_law_names
  public :: pyroche_status, pyroche_success, pyroche_bad_input, pyroche_no_equilibrium
  public :: pyroche_not_converged, pyroche_out_of_memory
  public :: pyroche_check, pyroche_version
end module pyroche

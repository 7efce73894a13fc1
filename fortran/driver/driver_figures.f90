!> The figures that a request asks for, pairs or dumb-bells: solved, described and tiled.
module pyroche_driver_figures
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche, only: pyroche_bad_input, pyroche_dumbbell, pyroche_mesh, pyroche_pair, &
                     pyroche_solve, pyroche_solve_dumbbell, pyroche_status
  use pyroche_driver_requests, only: most_figures, request
  use pyroche_terminal, only: bad_input, no_result, quit
  implicit none
  private
  public :: figure, solve_all, property_names, properties, mesh_of, quit_on_failure

  !> One of the two is allocated.
  type :: figure
    type(pyroche_pair), allocatable :: pair
    type(pyroche_dumbbell), allocatable :: bone
  end type figure

contains

  !> The figures that could be solved, and how the run of each mass ratio ended.
  subroutine solve_all(wanted, figures, endings)
    type(request), intent(in) :: wanted
    type(figure), allocatable, intent(out) :: figures(:)
    type(pyroche_status), allocatable, intent(out) :: endings(:)
    type(figure), allocatable :: found(:)
    type(pyroche_pair), allocatable :: pairs(:)
    type(pyroche_dumbbell), allocatable :: bones(:)
    integer :: solved, i, k

    allocate (found(nint(most_figures(wanted))), endings(max(1, size(wanted%mass_ratios))))
    solved = 0
    if (wanted%is_dumbbell) then
      call pyroche_solve_dumbbell(bones, endings(1), wanted%necks, wanted%spins, wanted%branch, &
                                  wanted%tolerance)
      solved = size(bones)
      do i = 1, solved
        found(i)%bone = bones(i)
      end do
    end if
    do k = 1, size(wanted%mass_ratios)
      call pyroche_solve(wanted%mass_ratios(k), wanted%spins, pairs, endings(k), &
                         wanted%density_ratio, wanted%tolerance, wanted%points)
      do i = 1, size(pairs)
        found(solved + i)%pair = pairs(i)
      end do
      solved = solved + size(pairs)
    end do
    if (endings(1)%code == pyroche_bad_input) call quit_on_failure(endings(1))
    figures = found(:solved)
  end subroutine solve_all

  pure function property_names(wanted) result(names)
    type(request), intent(in) :: wanted
    character(16), allocatable :: names(:)

    if (wanted%is_dumbbell) then
      names = [character(16) :: "neck", "omega2", "half_length", "neck_z", "widest_y", "widest_z", &
               "separation", "angular_momentum", "energy", "potential_spread"]
    else
      names = [character(16) :: "q", "density_ratio", "omega2", "separation", "gap", &
               "kepler_ratio", "angular_momentum", "energy", "potential_spread", "r1_inner", &
               "r1_outer", "r1_y", "r1_z", "r2_inner", "r2_outer", "r2_y", "r2_z"]
    end if
  end function property_names

  !> In the order of `property_names`.
  pure function properties(solved) result(values)
    type(figure), intent(in) :: solved
    real(dp), allocatable :: values(:)

    if (allocated(solved%bone)) then
      associate (bone => solved%bone)
        values = [bone%neck, bone%omega2, bone%half_length, bone%neck_z, bone%widest_y, &
                  bone%widest_z, bone%separation, bone%angular_momentum, bone%energy, &
                  bone%potential_spread]
      end associate
    else
      associate (pair => solved%pair)
        values = [pair%q, pair%density_ratio, pair%omega2, pair%separation, pair%gap, &
                  pair%kepler_ratio, pair%angular_momentum, pair%energy, pair%potential_spread, &
                  pair%radii]
      end associate
    end if
  end function properties

  subroutine mesh_of(solved, mesh, tiles)
    type(figure), intent(in) :: solved
    type(pyroche_mesh), intent(out) :: mesh
    integer, intent(in), optional :: tiles
    type(pyroche_status) :: status

    if (allocated(solved%bone)) then
      call solved%bone%mesh(mesh, status, tiles)
    else
      call solved%pair%mesh(mesh, status, tiles)
    end if
    call quit_on_failure(status)
  end subroutine mesh_of

  subroutine quit_on_failure(status)
    type(pyroche_status), intent(in) :: status

    if (.not. status%failed()) return
    call quit(merge(bad_input, no_result, status%code == pyroche_bad_input), trim(status%message))
  end subroutine quit_on_failure
end module pyroche_driver_figures

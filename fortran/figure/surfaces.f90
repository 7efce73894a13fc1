!> What the equations of equilibrium need from a description of one body's surface.
!>
!> Lengths are in the body's mean radius, +x points to its companion, and only the quarter with
!> y, z >= 0 is held. Derivatives are stored as (unknown, quantity).
module pyroche_surfaces
  use pyroche_kinds, only: dp
  use pyroche_jobs, only: job_control
  implicit none
  private
  public :: surface, any_surface

  type, abstract :: surface
    real(dp), allocatable :: unknowns(:)
    !> Where the potential is made equal: unit vectors (node, 3), and weights that sum to one.
    real(dp), allocatable :: nodes(:, :), node_weights(:), node_radii(:)
    !> The cones that carry the body's volume, and its pull on the companion.
    real(dp), allocatable :: axes(:, :), solid_angles(:), cone_radii(:)
    !> The radius toward the companion is `tip_ratio` times that of cone number `tip_cone`.
    integer :: tip_cone = 0
    real(dp) :: tip_ratio = 1
  contains
    procedure(set_unknowns_), deferred :: set_unknowns
    procedure(own_potential_), deferred :: own_potential
    procedure(chain_), deferred :: chain
    procedure(project_), deferred :: project
  end type surface

  !> Lets an array hold surfaces.
  type :: any_surface
    class(surface), allocatable :: it
  end type any_surface

  abstract interface
    !> Take new unknowns, and bring the radii of the nodes and cones up to date.
    subroutine set_unknowns_(self, unknowns)
      import :: dp, surface
      implicit none
      class(surface), intent(inout) :: self
      real(dp), intent(in) :: unknowns(:)
    end subroutine set_unknowns_

    !> The body's own potential at its nodes. The Jacobian is that of the whole potential, whose
    !> other parts change by `outside_slope` for each unit that a node moves outward.
    subroutine own_potential_(self, outside_slope, job, potential, jacobian)
      import :: dp, job_control, surface
      implicit none
      class(surface), intent(in) :: self
      real(dp), intent(in) :: outside_slope(:)
      type(job_control), intent(in) :: job
      real(dp), intent(out) :: potential(:), jacobian(:, :)
    end subroutine own_potential_

    !> Turn derivatives by the cones' radii into derivatives by the unknowns.
    subroutine chain_(self, by_radius, by_unknown)
      import :: dp, surface
      implicit none
      class(surface), intent(in) :: self
      real(dp), intent(in) :: by_radius(:, :)
      real(dp), intent(out) :: by_unknown(:, :)
    end subroutine chain_

    !> Turn values at the nodes, (column, node), into one equation for each unknown,
    !> (equation, column), whose sum of squares is the values' mean square.
    subroutine project_(self, at_nodes, equations)
      import :: dp, surface
      implicit none
      class(surface), intent(in) :: self
      real(dp), intent(in), contiguous :: at_nodes(:, :)
      real(dp), intent(out) :: equations(:, :)
    end subroutine project_
  end interface
end module pyroche_surfaces

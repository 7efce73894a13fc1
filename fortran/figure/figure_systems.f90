!> What Newton's method needs of the equations of a rotating figure.
module pyroche_figure_systems
  use pyroche_kinds, only: dp
  use pyroche_jobs, only: job_control
  implicit none
  private
  public :: figure_system, condition

  !> A member of a sequence is picked by omega2, or by its position: a quantity that is monotonic
  !> along the sequence. That is the stretch of a pair, and the neck of a dumb-bell.
  integer, parameter, public :: given_omega2 = 1, given_position = 2

  type :: condition
    integer :: given = given_omega2
    real(dp) :: value = 0
  end type condition

  !> n unknowns, of which omega2 is the last, and n + 1 equations, of which the condition is.
  type, abstract :: figure_system
  contains
    procedure(vector_of), deferred :: unknowns
    !> The lengths whose relative change measures a step.
    procedure(vector_of), deferred :: lengths
    procedure(position_of), deferred :: position
    !> Whether the unknowns describe a figure, so that `linearise` has a meaning.
    procedure(test_of), deferred :: is_physical
    procedure(setter), deferred :: set_unknowns
    procedure(lineariser), deferred :: linearise
  end type figure_system

  abstract interface
    pure function vector_of(system) result(values)
      import :: dp, figure_system
      implicit none
      class(figure_system), intent(in) :: system
      real(dp), allocatable :: values(:)
    end function vector_of

    pure real(dp) function position_of(system)
      import :: dp, figure_system
      implicit none
      class(figure_system), intent(in) :: system
    end function position_of

    pure logical function test_of(system)
      import :: figure_system
      implicit none
      class(figure_system), intent(in) :: system
    end function test_of

    subroutine setter(system, unknowns)
      import :: dp, figure_system
      implicit none
      class(figure_system), intent(inout) :: system
      real(dp), intent(in) :: unknowns(:)
    end subroutine setter

    !> The residual, its Jacobian (equation, unknown), and the gradient of the position.
    subroutine lineariser(system, wanted, job, residual, jacobian, position_gradient, status)
      import :: condition, dp, figure_system, job_control
      implicit none
      class(figure_system), intent(in) :: system
      type(condition), intent(in) :: wanted
      type(job_control), intent(in) :: job
      real(dp), intent(out) :: residual(:), jacobian(:, :), position_gradient(:)
      integer, intent(out) :: status
    end subroutine lineariser
  end interface
end module pyroche_figure_systems

!> A root of a function that changes sign, by the method of Chandrupatla (1997).
!>
!> The caller evaluates the function, which may then be costly, fail or keep state:
!>
!>     search = bracket(low, f(low), high, f(high), precision)
!>     do while (.not. search%is_narrow())
!>       x = search%next()
!>       call search%update(x, f(x))
!>     end do
module pyroche_root_finding
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: root_search, bracket

  type :: root_search
    private
    !> The newest point, the other end of the bracket, and the point last dropped.
    real(dp) :: x(3) = 0, f(3) = 0
    real(dp) :: fraction = 0.5_dp  !< of the way from the first to the second, for the next trial
    real(dp) :: precision = 0
  contains
    procedure :: is_narrow, next, update, best
  end type root_search

contains

  !> The start of a search between two points where the function has opposite signs.
  pure function bracket(a, f_a, b, f_b, precision) result(search)
    real(dp), intent(in) :: a, f_a, b, f_b, precision
    type(root_search) :: search

    search%x = [a, b, b]
    search%f = [f_a, f_b, f_b]
    search%precision = max(precision, 4*spacing(max(abs(a), abs(b))))
    if (abs(f_a - f_b) > 0) search%fraction = f_a/(f_a - f_b)
  end function bracket

  pure logical function is_narrow(search)
    class(root_search), intent(in) :: search

    is_narrow = abs(search%x(2) - search%x(1)) <= search%precision .or. &
                .not. all(abs(search%f(:2)) > 0)
  end function is_narrow

  !> Where to evaluate next. It keeps half the precision clear of both ends.
  pure real(dp) function next(search)
    class(root_search), intent(in) :: search
    real(dp) :: clear

    associate (width => search%x(2) - search%x(1))
      clear = search%precision/(2*abs(width))
      next = search%x(1) + max(clear, min(search%fraction, 1 - clear))*width
    end associate
  end function next

  !> Narrow the bracket. The next trial is by inverse quadratic interpolation where that is
  !> monotonic over the three points, and by bisection otherwise.
  pure subroutine update(search, x_new, f_new)
    class(root_search), intent(inout) :: search
    real(dp), intent(in) :: x_new, f_new
    real(dp) :: xi, phi
    integer :: kept(2)

    kept = merge([2, 1], [1, 2], f_new > 0 .eqv. search%f(1) > 0)
    search%x = [x_new, search%x(kept)]
    search%f = [f_new, search%f(kept)]
    associate (x => search%x, f => search%f)
      xi = (x(1) - x(2))/(x(3) - x(2))
      phi = (f(1) - f(2))/(f(3) - f(2))
      search%fraction = 0.5_dp
      if (phi**2 < xi .and. (1 - phi)**2 < 1 - xi) then
        search%fraction = f(1)/(f(2) - f(1))*f(3)/(f(2) - f(3)) &
                          + (x(3) - x(1))/(x(2) - x(1))*f(1)/(f(3) - f(1))*f(2)/(f(3) - f(2))
      end if
    end associate
  end subroutine update

  !> The end of the bracket where the function is nearer to zero.
  pure real(dp) function best(search)
    class(root_search), intent(in) :: search

    best = search%x(minloc(abs(search%f(:2)), 1))
  end function best
end module pyroche_root_finding

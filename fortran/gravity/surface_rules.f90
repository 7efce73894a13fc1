!> Quadrature over a surface at the midpoints of its edges, which is exact for quadratics.
module pyroche_surface_rules
  use pyroche_adjacency, only: next_corner, previous_corner
  use pyroche_duplicates, only: number_distinct
  use pyroche_kinds, only: dp
  use pyroche_status_codes, only: out_of_memory, success
  use pyroche_vectors, only: cross
  implicit none
  private
  public :: surface_rule, make_rule, vector_area

  type :: surface_rule
    real(dp), allocatable :: triangles(:, :, :)  !< (axis, corner, triangle), after subdivision
    integer, allocatable :: parents(:)  !< the given triangle that each came from
    integer, allocatable :: nodes(:, :)  !< the node on the side from each corner to the next
    real(dp), allocatable :: points(:, :)  !< (node, axis)
    real(dp), allocatable :: weights(:, :)  !< (node, axis): n dS times the step in density
  end type surface_rule

contains

  pure function vector_area(triangle)
    real(dp), intent(in) :: triangle(3, 3)
    real(dp) :: vector_area(3)

    vector_area = cross(triangle(:, 2) - triangle(:, 1), triangle(:, 3) - triangle(:, 1))/2
  end function vector_area

  !> The rule over the `chosen` triangles, each bisected until no side exceeds its `spacing`.
  pure subroutine make_rule(triangles, density_steps, spacings, chosen, rule, status)
    real(dp), intent(in) :: triangles(:, :, :), density_steps(:), spacings(:)
    logical, intent(in) :: chosen(:)
    type(surface_rule), intent(out) :: rule
    integer, intent(out) :: status
    integer :: pass, n, t, failure

    status = out_of_memory
    do pass = 1, 2  ! the first only counts
      n = 0
      do t = 1, size(chosen)
        if (chosen(t)) call bisect(triangles(:, :, t), spacings(t), t, rule, n)
      end do
      if (pass == 1) allocate (rule%triangles(3, 3, n), rule%parents(n), stat=failure)
      if (failure /= 0) return
    end do
    call place_nodes(density_steps, rule)
    status = success
  end subroutine make_rule

  pure recursive subroutine bisect(triangle, longest, parent, rule, n)
    real(dp), intent(in) :: triangle(3, 3), longest
    integer, intent(in) :: parent
    type(surface_rule), intent(inout) :: rule
    integer, intent(inout) :: n
    real(dp) :: squared_sides(3), half(3, 3)
    integer :: k

    squared_sides = sum((triangle(:, next_corner) - triangle)**2, 1)
    k = maxloc(squared_sides, 1)
    if (squared_sides(k) > longest**2) then
      half(:, 1) = triangle(:, previous_corner(k))
      half(:, 2) = triangle(:, k)
      half(:, 3) = (triangle(:, k) + triangle(:, next_corner(k)))/2
      call bisect(half, longest, parent, rule, n)
      half(:, 2) = half(:, 3)
      half(:, 3) = triangle(:, next_corner(k))
      call bisect(half, longest, parent, rule, n)
    else
      n = n + 1
      if (.not. allocated(rule%parents)) return
      rule%triangles(:, :, n) = triangle
      rule%parents(n) = parent
    end if
  end subroutine bisect

  !> Neighbouring triangles share the node on their common side.
  pure subroutine place_nodes(density_steps, rule)
    real(dp), intent(in) :: density_steps(:)
    type(surface_rule), intent(inout) :: rule
    real(dp) :: midpoints(3, 3*size(rule%parents)), share(3)
    integer :: numbers(3*size(rule%parents)), t, k
    integer, allocatable :: examples(:)

    do t = 1, size(rule%parents)
      associate (corners => rule%triangles(:, :, t))
        midpoints(:, 3*t - 2:3*t) = (corners + corners(:, next_corner))/2
      end associate
    end do
    call number_distinct(midpoints, numbers, examples)
    rule%nodes = reshape(numbers, [3, size(rule%parents)])
    rule%points = transpose(midpoints(:, examples))
    allocate (rule%weights(size(examples), 3), source=0.0_dp)
    do t = 1, size(rule%parents)
      share = density_steps(rule%parents(t))*vector_area(rule%triangles(:, :, t))/3
      do k = 1, 3
        rule%weights(rule%nodes(k, t), :) = rule%weights(rule%nodes(k, t), :) + share
      end do
    end do
  end subroutine place_nodes
end module pyroche_surface_rules

!> The moments of a body's mass, and of the gravity that acts on it, with G = 1.
module pyroche_body_forces
  use pyroche_cross_sections, only: integrate_beyond
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_kinds, only: dp
  use pyroche_status_codes, only: interrupted, success
  use pyroche_surface_rules, only: make_rule, surface_rule, vector_area
  use pyroche_surface_sums, only: external_sums, own_sums
  implicit none
  private
  public :: mass_moments, gravity_moments

contains

  !> The integral of x_i x_j dm, with x_4 = 1, over the tetrahedra from the origin to each triangle.
  pure function mass_moments(triangles, density_steps) result(moments)
    real(dp), intent(in), contiguous :: triangles(:, :, :), density_steps(:)
    real(dp) :: moments(4, 4), mass, total(3)
    integer :: t, j

    moments = 0
    do t = 1, size(density_steps)
      associate (a => triangles(:3, 1, t), b => triangles(:3, 2, t), c => triangles(:3, 3, t))
        mass = density_steps(t)*dot_product(vector_area(triangles(:, :, t)), a)/3
        total = a + b + c
        do j = 1, 3
          moments(:3, j) = moments(:3, j) + mass*(total*total(j) + a*a(j) + b*b(j) + c*c(j))/20
        end do
      end associate
      moments(:3, 4) = moments(:3, 4) + mass*total/4
      moments(4, 4) = moments(4, 4) + mass
    end do
    moments(4, :3) = moments(:3, 4)
  end function mass_moments

  !> The gravity g of all the triangles, acting on the body that the `own` ones enclose. `virial`
  !> is the integral of x_i g_j dm, `force` that of g dm, and `portions` is as `integrate_beyond`.
  subroutine gravity_moments(triangles, density_steps, spacings, exposed, own, cuts, job, &
                             virial, force, portions, status)
    real(dp), intent(in) :: triangles(:, :, :), density_steps(:), spacings(:), cuts(:)
    logical, intent(in) :: exposed(:), own(:)
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: virial(3, 3), force(3), portions(4, size(cuts))
    integer, intent(out) :: status
    type(surface_rule) :: body, others
    real(dp), allocatable :: sums(:, :), from_others(:, :)

    call make_rule(triangles, density_steps, spacings, own, body, status)
    if (status /= success) return
    allocate (sums(size(body%points, 1), 5), from_others(size(body%points, 1), 6))
    call own_sums(body, job, sums)
    virial = own_virial(body, sums)
    force = 0
    if (.not. all(own)) then
      call make_rule(triangles, density_steps, spacings, .not. own, others, status)
      if (status /= success) return
      call external_sums(body, others, job, from_others)
      virial = virial + external_virial(body, from_others)
      force = matmul(from_others(:, 6), body%weights)
      sums = sums + from_others(:, :5)
    end if
    call integrate_beyond(body, density_steps, exposed, sums(:, 4:5), cuts, portions)
    if (is_interrupted(job)) status = interrupted
  end subroutine gravity_moments

  !> The virial of self-gravity is the double integral of -d_i d_j/(2 r^3). As the second
  !> derivatives of r are delta_ij/r - d_i d_j/r^3, it follows from that of r n_i n'_j dS dS'.
  pure function own_virial(body, sums) result(virial)
    type(surface_rule), intent(in) :: body
    real(dp), intent(in) :: sums(:, :)
    real(dp) :: virial(3, 3), trace
    integer :: i, j

    do concurrent(i=1:3, j=1:3)
      virial(i, j) = -dot_product(body%weights(:, i), sums(:, j))/2
    end do
    trace = virial(1, 1) + virial(2, 2) + virial(3, 3)
    do i = 1, 3
      virial(i, i) = virial(i, i) - trace/2
    end do
  end function own_virial

  !> By parts: the integral of x_i U n_j dS, less delta_ij times that of U dV.
  pure function external_virial(body, sums) result(virial)
    type(surface_rule), intent(in) :: body
    real(dp), intent(in) :: sums(:, :)
    real(dp) :: virial(3, 3), energy
    integer :: i, j

    energy = -sum(body%weights*sums(:, :3))/2
    do concurrent(i=1:3, j=1:3)
      virial(i, j) = sum(body%points(:, i)*sums(:, 6)*body%weights(:, j))
    end do
    do i = 1, 3
      virial(i, i) = virial(i, i) - energy
    end do
  end function external_virial
end module pyroche_body_forces

!> Integrals over a source surface, at the nodes of a target surface. Gauss's theorem turns the
!> volume integrals of gravity into these, whose integrands stay finite.
!>
!> With d from source to target and r = |d|, the columns of `sums` hold the integrals of
!>   1 to 3:  r n dS, whose gradient gives the tensor of gravitational energy;
!>   4 and 5: -(d_y, d_z) n_x dS/(r + |d_x|), a field across x whose divergence is gravity along x;
!>   6:       -d.n dS/(2r), the potential taken as positive.
module pyroche_surface_sums
  use pyroche_jobs, only: is_interrupted, job_control
  use pyroche_kinds, only: dp
  use pyroche_surface_rules, only: surface_rule
  implicit none
  private
  public :: own_sums, external_sums

  real(dp), parameter :: negligible = 1e-100_dp  !< keeps 0/0 from nodes that coincide

contains

  !> The first five sums over a surface at its own nodes. Each pair of nodes is visited once. The
  !> rows are dealt into a fixed number of shares, so that the result is the same on any threads.
  subroutine own_sums(rule, job, sums)
    type(surface_rule), intent(in) :: rule
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: sums(:, :)
    real(dp), allocatable :: partial(:, :, :)
    integer :: n, shares, share, i

    n = size(sums, 1)
    shares = min(1 + n/2000, 16)
    allocate (partial(n, 5, shares), source=0.0_dp)
    !$omp parallel do num_threads(job%threads) schedule(dynamic) private(i)
    do share = 1, shares
      do i = share, n, shares
        if (is_interrupted(job)) exit
        call add_pairs(n, i, rule%points, rule%weights, partial(:, :, share))
      end do
    end do
    sums = sum(partial, 3)
  end subroutine own_sums

  !> Add to node i the terms of every earlier node, and to each of those the term of node i.
  subroutine add_pairs(n, i, points, weights, sums)
    integer, intent(in) :: n, i
    real(dp), intent(in) :: points(n, 3), weights(n, 3)
    real(dp), intent(inout) :: sums(n, 5)
    real(dp) :: x, y, z, r, across, sx, sy, sz, vy, vz
    integer :: j

    sx = 0
    sy = 0
    sz = 0
    vy = 0
    vz = 0
    !$omp simd reduction(+:sx, sy, sz, vy, vz) private(x, y, z, r, across)
    do j = 1, i - 1
      x = points(i, 1) - points(j, 1)
      y = points(i, 2) - points(j, 2)
      z = points(i, 3) - points(j, 3)
      r = sqrt(x*x + y*y + z*z)
      across = 1/(r + abs(x) + negligible)
      sx = sx + r*weights(j, 1)
      sy = sy + r*weights(j, 2)
      sz = sz + r*weights(j, 3)
      vy = vy - y*across*weights(j, 1)
      vz = vz - z*across*weights(j, 1)
      sums(j, 1) = sums(j, 1) + r*weights(i, 1)
      sums(j, 2) = sums(j, 2) + r*weights(i, 2)
      sums(j, 3) = sums(j, 3) + r*weights(i, 3)
      sums(j, 4) = sums(j, 4) + y*across*weights(i, 1)
      sums(j, 5) = sums(j, 5) + z*across*weights(i, 1)
    end do
    sums(i, :) = sums(i, :) + [sx, sy, sz, vy, vz]
  end subroutine add_pairs

  !> All six sums over `source`, at the nodes of `rule`.
  subroutine external_sums(rule, source, job, sums)
    type(surface_rule), intent(in) :: rule, source
    type(job_control), intent(in) :: job
    real(dp), intent(out) :: sums(:, :)
    integer :: i

    sums = 0
    !$omp parallel do num_threads(job%threads)
    do i = 1, size(sums, 1)
      if (is_interrupted(job)) cycle
      sums(i, :) = sums_at(rule%points(i, :), size(source%points, 1), source%points, source%weights)
    end do
  end subroutine external_sums

  function sums_at(point, n, points, weights) result(sums)
    integer, intent(in) :: n
    real(dp), intent(in) :: point(:), points(n, 3), weights(n, 3)
    real(dp) :: sums(6), x, y, z, r, reciprocal, sx, sy, sz, vy, vz, potential
    integer :: j

    sx = 0
    sy = 0
    sz = 0
    vy = 0
    vz = 0
    potential = 0
    !$omp simd reduction(+:sx, sy, sz, vy, vz, potential) private(x, y, z, r, reciprocal)
    do j = 1, n
      x = point(1) - points(j, 1)
      y = point(2) - points(j, 2)
      z = point(3) - points(j, 3)
      r = sqrt(x*x + y*y + z*z)
      reciprocal = 1/(r*(r + abs(x)) + negligible)  ! one division serves for both
      sx = sx + r*weights(j, 1)
      sy = sy + r*weights(j, 2)
      sz = sz + r*weights(j, 3)
      vy = vy - y*r*reciprocal*weights(j, 1)
      vz = vz - z*r*reciprocal*weights(j, 1)
      potential = potential - (x*weights(j, 1) + y*weights(j, 2) + z*weights(j, 3)) &
                  *(r + abs(x))*reciprocal
    end do
    sums = [sx, sy, sz, vy, vz, potential/2]
  end function sums_at
end module pyroche_surface_sums

!> The inputs that the solver is made for. The driver and Python both check against these.
module pyroche_limits
  use pyroche_kinds, only: dp
  implicit none
  private

  !> Below these, round-off in a distant body's potential competes with the tide that it raises.
  real(dp), parameter, public :: q_range(2) = [1.0e-6_dp, 1.0_dp]
  real(dp), parameter, public :: omega2_range(2) = [1.0e-6_dp, 1.0e6_dp]
  real(dp), parameter, public :: density_ratio_range(2) = [0.01_dp, 100.0_dp]

  real(dp), parameter, public :: tolerance_range(2) = [1.0e-9_dp, 1.0e-3_dp]
  real(dp), parameter, public :: default_tolerance = 5.0e-6_dp

  !> The grid's memory grows as the square of its points, to 3 GB.
  integer, parameter, public :: points_range(2) = [50, 6400], default_points = 1600

  !> From the thinnest neck of a dumb-bell to the bifurcation from the Jacobi ellipsoids.
  real(dp), parameter, public :: neck_range(2) = [0.02_dp, 0.70004093986945_dp]
end module pyroche_limits

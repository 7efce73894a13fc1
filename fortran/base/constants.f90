!> Mathematical constants.
module pyroche_constants
  use pyroche_kinds, only: dp
  implicit none
  private

  real(dp), parameter, public :: pi = acos(-1.0_dp)
  real(dp), parameter, public :: unit_sphere_volume = 4*pi/3
end module pyroche_constants

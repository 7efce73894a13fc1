!> The flux of a smooth unit sphere under Hapke's law.
module pyroche_spheres
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  use pyroche_gauss_legendre, only: gauss_rule
  use pyroche_hapke, only: hapke_law, hapke_scattering
  implicit none
  private
  public :: sphere_fluxes

  integer, parameter :: nodes = 16

contains

  !> Gauss quadrature in photometric longitude and latitude, over the quarter of the lit and
  !> visible lune that lies north of the equator and between the limb and the bisector. The law has
  !> kinks only on that quarter's edges.
  pure subroutine sphere_fluxes(law, phase_angles, fluxes)
    type(hapke_law), intent(in) :: law
    real(dp), intent(in) :: phase_angles(:)  !< in radians, 0 to pi
    real(dp), intent(out) :: fluxes(:)
    real(dp), dimension(nodes) :: x, weights, cos_latitude, from_limb, sin_near, sin_far
    real(dp), dimension(nodes**2) :: mu, mu0, s, areas
    real(dp) :: width
    integer :: k, j

    call gauss_rule(x, weights)
    x = (1 + x)/2
    cos_latitude = cos(pi/2*x)
    ! Nodes are crowded toward the limb, where S changes within a phase angle of it.
    areas = [(weights*x*weights(j)*cos_latitude(j)*pi/4, j=1, nodes)]
    do k = 1, size(phase_angles)
      width = (pi - phase_angles(k))/2
      from_limb = width*x**2
      sin_near = sin(from_limb)
      sin_far = sin(from_limb + phase_angles(k))
      do j = 1, nodes
        mu((j - 1)*nodes + 1:j*nodes) = cos_latitude(j)*sin_near
        mu0((j - 1)*nodes + 1:j*nodes) = cos_latitude(j)*sin_far
      end do
      call hapke_scattering(law, phase_angles(k), mu, mu0, s)
      fluxes(k) = 4*width*dot_product(areas, s)
    end do
  end subroutine sphere_fluxes
end module pyroche_spheres

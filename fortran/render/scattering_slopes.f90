!> How a tile's light changes with its vector area.
!>
!> The light is S(n) A, for the area A and the unit normal n. Its gradient with respect to A n is
!> S n, plus the gradient of S along the sphere of normals.
module pyroche_scattering_slopes
  use pyroche_kinds, only: dp
  use pyroche_hapke, only: hapke_law, hapke_scattering
  use pyroche_patches, only: cosines, least_cosine, patch, patch_size
  use pyroche_scattering, only: backscatter, lambert, law_count, lommel_seeliger
  use pyroche_vectors, only: angle_between
  implicit none
  private
  public :: surface_law, light_and_slopes

  !> A mix of the simple laws, or else Hapke's.
  type :: surface_law
    real(dp) :: weights(law_count) = 0
    logical :: under_hapke = .false.
    type(hapke_law) :: surface
  end type surface_law

  !> Radians by which a normal is tilted for a central difference, whose error is then about 1e-8.
  real(dp), parameter :: tilt = 1.0e-6_dp

contains

  !> S for each tile of a patch, and the gradient of its light. Both are zero for a dark tile.
  pure subroutine light_and_slopes(law, group, observer, sun, s, slopes)
    type(surface_law), intent(in) :: law
    type(patch), intent(in) :: group
    real(dp), intent(in) :: observer(3), sun(3)
    real(dp), intent(out) :: s(patch_size), slopes(patch_size, 3)

    if (law%under_hapke) then
      call hapke_slopes(law%surface, group, observer, sun, s, slopes)
    else
      call simple_slopes(law%weights, group, observer, sun, s, slopes)
    end if
  end subroutine light_and_slopes

  pure subroutine simple_slopes(weights, group, observer, sun, s, slopes)
    real(dp), intent(in) :: weights(law_count), observer(3), sun(3)
    type(patch), intent(in) :: group
    real(dp), intent(out) :: s(patch_size), slopes(patch_size, 3)
    real(dp), dimension(patch_size) :: mu, mu0, bright, inverse, by_mu, by_mu0
    integer :: k

    mu = cosines(group, observer)
    mu0 = cosines(group, sun)
    bright = merge(1.0_dp, 0.0_dp, min(mu, mu0) > least_cosine)
    inverse = 1/max(mu + mu0, least_cosine)
    s = bright*mu*(weights(backscatter) &
                   + mu0*(weights(lambert) + 2*weights(lommel_seeliger)*inverse))
    by_mu = bright*(weights(backscatter) + weights(lambert)*mu0 &
                    + 2*weights(lommel_seeliger)*(mu0*inverse)**2)
    by_mu0 = bright*(weights(lambert)*mu + 2*weights(lommel_seeliger)*(mu*inverse)**2)
    do k = 1, 3
      slopes(:, k) = (s - by_mu*mu - by_mu0*mu0)*group%normals(:, k) + by_mu*observer(k) &
                     + by_mu0*sun(k)
    end do
  end subroutine simple_slopes

  !> Hapke's S holds only for cosines that some normal has. So it is differenced by tilting the
  !> normal, toward two directions in the tile's plane, and not by changing each cosine.
  pure subroutine hapke_slopes(surface, group, observer, sun, s, slopes)
    type(hapke_law), intent(in) :: surface
    type(patch), intent(in) :: group
    real(dp), intent(in) :: observer(3), sun(3)
    real(dp), intent(out) :: s(patch_size), slopes(patch_size, 3)
    real(dp) :: tangents(patch_size, 3, 2), length(patch_size)
    real(dp), dimension(4*patch_size) :: mu, mu0, values
    real(dp) :: tilted(patch_size, 4)
    integer :: j, k

    tangents(:, :, 1) = group%corners(:, :, 2) - group%corners(:, :, 1)
    length = sqrt(max(sum(tangents(:, :, 1)**2, 2), tiny(1.0_dp)))
    do k = 1, 3
      tangents(:, k, 1) = tangents(:, k, 1)/length
    end do
    do k = 1, 3
      associate (l => mod(k, 3) + 1, m => mod(k + 1, 3) + 1)
        tangents(:, k, 2) = group%normals(:, l)*tangents(:, m, 1) &
                            - group%normals(:, m)*tangents(:, l, 1)
      end associate
    end do
    mu = tilted_cosines(group, tangents, observer)
    mu0 = tilted_cosines(group, tangents, sun)
    call hapke_scattering(surface, angle_between(observer, sun), mu, mu0, values)
    tilted = reshape(values, shape(tilted))

    s = sum(tilted, 2)/4
    do k = 1, 3
      slopes(:, k) = s*group%normals(:, k)
      do j = 1, 2
        slopes(:, k) = slopes(:, k) &
                       + (tilted(:, 2*j - 1) - tilted(:, 2*j))/(2*tilt)*tangents(:, k, j)
      end do
    end do
  end subroutine hapke_slopes

  !> The cosines with a direction, of the normals tilted to and from each of the two tangents.
  pure function tilted_cosines(group, tangents, direction) result(values)
    type(patch), intent(in) :: group
    real(dp), intent(in) :: tangents(patch_size, 3, 2), direction(3)
    real(dp) :: values(4*patch_size)
    real(dp) :: upright(patch_size), along(patch_size)
    integer :: j

    upright = cos(tilt)*cosines(group, direction)
    do j = 1, 2
      along = sin(tilt)*(tangents(:, 1, j)*direction(1) + tangents(:, 2, j)*direction(2) &
                         + tangents(:, 3, j)*direction(3))
      values((2*j - 2)*patch_size + 1:(2*j - 1)*patch_size) = upright + along
      values((2*j - 1)*patch_size + 1:2*j*patch_size) = upright - along
    end do
  end function tilted_cosines
end module pyroche_scattering_slopes

!> The scattering laws. Every view gives the flux under all of them, as that costs next to nothing.
module scattering
  use kinds, only: dp
  use patches, only: least_cosine, patch, patch_size
  implicit none
  private
  public :: add_light

  integer, parameter, public :: backscatter = 1, lambert = 2, lommel_seeliger = 3, law_count = 3
  !> Sums are kept in so many parts, which fills a vector register.
  integer, parameter, public :: lanes = 8
  character(*), parameter, public :: law_names(law_count) = &
    [character(15) :: "backscatter", "lambert", "lommel-seeliger"]

contains

  !> Add the light of a patch to running sums, (lane, law).
  pure subroutine add_light(group, areas, observer, sun, sums)
    type(patch), intent(in) :: group
    real(dp), intent(in) :: areas(patch_size)  !< of each tile, that nothing hides or shades
    real(dp), intent(in) :: observer(3), sun(3)
    real(dp), intent(inout) :: sums(lanes, law_count)
    real(dp) :: mu, mu0, projected, light(patch_size, law_count)
    integer :: i

    do i = 1, patch_size
      mu = group%normals(i, 1)*observer(1) + group%normals(i, 2)*observer(2) &
           + group%normals(i, 3)*observer(3)
      mu0 = group%normals(i, 1)*sun(1) + group%normals(i, 2)*sun(2) + group%normals(i, 3)*sun(3)
      projected = merge(mu*areas(i), 0.0_dp, min(mu, mu0) > least_cosine)
      light(i, backscatter) = projected
      light(i, lambert) = projected*mu0
      light(i, lommel_seeliger) = projected*2*mu0/max(mu + mu0, least_cosine)
    end do
    do i = 0, patch_size - lanes, lanes
      sums = sums + light(i + 1:i + lanes, :)
    end do
  end subroutine add_light
end module scattering

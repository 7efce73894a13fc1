!> The scattering laws. Every view gives the flux under all of them, as that costs next to nothing.
module scattering
  use kinds, only: dp
  use patches, only: least_cosine, patch, patch_size
  implicit none
  private
  public :: add_light

  integer, parameter, public :: backscatter = 1, lambert = 2, lommel_seeliger = 3, law_count = 3
  character(*), parameter, public :: law_names(law_count) = &
    [character(15) :: "backscatter", "lambert", "lommel-seeliger"]

contains

  !> Add the light of a patch to running sums, (tile, law).
  pure subroutine add_light(group, areas, observer, sun, sums)
    type(patch), intent(in) :: group
    real(dp), intent(in) :: areas(patch_size)  !< of each tile, that nothing hides or shades
    real(dp), intent(in) :: observer(3), sun(3)
    real(dp), intent(inout) :: sums(patch_size, law_count)
    real(dp) :: mu, mu0, projected
    integer :: i

    do i = 1, patch_size
      mu = group%normals(i, 1)*observer(1) + group%normals(i, 2)*observer(2) &
           + group%normals(i, 3)*observer(3)
      mu0 = group%normals(i, 1)*sun(1) + group%normals(i, 2)*sun(2) + group%normals(i, 3)*sun(3)
      projected = merge(mu*areas(i), 0.0_dp, min(mu, mu0) > least_cosine)
      sums(i, backscatter) = sums(i, backscatter) + projected
      sums(i, lambert) = sums(i, lambert) + projected*mu0
      sums(i, lommel_seeliger) = sums(i, lommel_seeliger) &
                                 + projected*2*mu0/max(mu + mu0, least_cosine)
    end do
  end subroutine add_light
end module scattering

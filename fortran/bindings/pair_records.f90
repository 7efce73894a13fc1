!> An equilibrium as one flat array, which is all that f2py can pass.
!>
!> The order is that of `PairRecord` in pyroche/native/figure.py: six numbers for the pair; then for
!> each body eight numbers; then the primary's coefficients and the secondary's.
module pyroche_pair_records
  use pyroche_kinds, only: dp
  use pyroche_equilibria, only: equilibrium, surface_survey
  use pyroche_harmonics, only: harmonic_basis, term_count
  use pyroche_orbits, only: orbit
  implicit none
  private
  public :: unpacked, pack_into

contains

  pure function unpacked(record) result(pair)
    real(dp), intent(in) :: record(:)
    type(equilibrium) :: pair
    real(dp) :: head(8)
    integer :: k, used

    pair%orbit = orbit(record(1), record(2), record(3), record(4))
    pair%stretch = record(5)
    pair%slope = record(6)
    used = 22
    do k = 1, 2
      head = record(8*k - 1:8*k + 6)
      pair%body(k)%basis = harmonic_basis(nint(head(1)), nint(head(2)), head(3))
      pair%survey(k) = surface_survey(head(4), head(5), head(6), head(7), head(8))
      pair%body(k)%coefficients = record(used + 1:used + term_count(pair%body(k)%basis))
      used = used + size(pair%body(k)%coefficients)
    end do
  end function unpacked

  pure subroutine pack_into(record, pair)
    real(dp), intent(out) :: record(:)
    type(equilibrium), intent(in) :: pair
    integer :: k

    record = 0
    record(:6) = [pair%orbit%q, pair%orbit%density_ratio, pair%orbit%omega2, &
                  pair%orbit%separation, pair%stretch, pair%slope]
    do k = 1, 2
      associate (basis => pair%body(k)%basis, survey => pair%survey(k))
        record(8*k - 1:8*k + 6) = [real(dp) :: basis%degree, basis%order, basis%crowding, &
                                   survey%potential, survey%spread, survey%azimuthal_spread, &
                                   survey%tip_gravity, survey%far_gravity]
      end associate
    end do
    record(23:22 + size(pair%body(1)%coefficients) + size(pair%body(2)%coefficients)) = &
      [pair%body(1)%coefficients, pair%body(2)%coefficients]
  end subroutine pack_into
end module pyroche_pair_records

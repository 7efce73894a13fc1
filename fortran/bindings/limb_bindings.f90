!> Limbs and chords, in flat arrays for f2py. Vertices and segments count from zero here.
module pyroche_limb_bindings
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: limb_pieces, chord_distances

contains

  subroutine limb_pieces(points, triangles, edges, spans, total, n, m)
    !f2py threadsafe
    use pyroche_limbs, only: trace_limb
    integer, intent(in) :: n, m
    real(dp), intent(in) :: points(2, n)
    integer, intent(in) :: triangles(3, m)
    integer, intent(out) :: edges(2, 3*m), total
    real(dp), intent(out) :: spans(2, 3*m)

    call trace_limb(points, triangles + 1, edges, spans, total)
    edges(:, :total) = edges(:, :total) - 1
  end subroutine limb_pieces

  subroutine chord_distances(limb, ends, ratios, misses, lengths, gradients, segments, shares, m, n)
    !f2py threadsafe
    use pyroche_chord_distances, only: compare_chord, limb_distance
    integer, intent(in) :: m, n
    real(dp), intent(in) :: limb(2, 2, m), ends(2, 2, n), ratios(2, n)
    integer, intent(in) :: misses(n)
    real(dp), intent(out) :: lengths(3, n), gradients(2, 3, n), shares(3, n)
    integer, intent(out) :: segments(3, n)
    type(limb_distance) :: found(3)
    integer :: chord, k

    do chord = 1, n
      found = compare_chord(limb, ends(:, :, chord), ratios(:, chord), misses(chord) /= 0)
      do k = 1, 3
        lengths(k, chord) = found(k)%length
        gradients(:, k, chord) = found(k)%gradient
        segments(k, chord) = found(k)%segment - 1
        shares(k, chord) = found(k)%share
      end do
    end do
  end subroutine chord_distances
end module pyroche_limb_bindings

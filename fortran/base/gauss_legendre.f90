!> Gauss-Legendre quadrature.
module pyroche_gauss_legendre
  use pyroche_kinds, only: dp
  use pyroche_constants, only: pi
  implicit none
  private
  public :: gauss_rule

contains

  !> Nodes on (-1, 1), largest first, and weights that sum to 2.
  pure subroutine gauss_rule(nodes, weights)
    real(dp), intent(out) :: nodes(:), weights(:)
    real(dp), dimension(size(nodes)) :: polynomial, previous, older, slope
    integer :: n, i, degree, iteration

    n = size(nodes)
    ! Tricomi's estimate is so close that three Newton steps reach round-off; the fourth pass is
    ! for the slope at the root.
    nodes = (1 - (n - 1)/(8*real(n, dp)**3))*cos(pi*[(i - 0.25_dp, i=1, n)]/(n + 0.5_dp))
    do iteration = 1, 4
      previous = 1
      polynomial = nodes
      do degree = 2, n
        older = previous
        previous = polynomial
        polynomial = (2 - 1.0_dp/degree)*nodes*previous - (1 - 1.0_dp/degree)*older
      end do
      slope = n*(nodes*polynomial - previous)/(nodes**2 - 1)
      nodes = nodes - polynomial/slope
    end do
    weights = 2/((1 - nodes**2)*slope**2)
  end subroutine gauss_rule
end module pyroche_gauss_legendre

!> A solved pair, as a program sees it.
module pyroche_library_pairs
  use pyroche_kinds, only: dp
  use pyroche_equilibria, only: energy, equilibrium, gap, orbital_angular_momentum, &
                                spin_angular_momentum
  use pyroche_geodesic, only: frequency_for
  use pyroche_library_checks, only: take
  use pyroche_library_meshes, only: adopt_tiles, default_tiles, pyroche_mesh
  use pyroche_library_statuses, only: pyroche_status, refuse, status_of
  use pyroche_orbits, only: densities, kepler_ratio, mean_radii
  use pyroche_shapes, only: principal_radii
  use pyroche_status_codes, only: out_of_memory
  use pyroche_tilings, only: room_for_tiling, tile_body
  implicit none
  private
  public :: pyroche_pair, pair_from

  !> G = 1, and the primary has density 1 and the volume of the unit sphere. The origin is at its
  !> centre of mass, with +x toward the secondary and +z along the spin.
  type :: pyroche_pair
    real(dp) :: q = 0, density_ratio = 0, omega2 = 0
    real(dp) :: separation = 0, gap = 0  !< between the centres, and between the tips
    real(dp) :: kepler_ratio = 0
    real(dp) :: angular_momentum = 0, spin_angular_momentum = 0, orbital_angular_momentum = 0
    real(dp) :: energy = 0
    real(dp) :: stretch = 0  !< its place along the sequence
    real(dp) :: potential_spread = 0  !< the accuracy check
    !> Of each body, from its own centre: toward the other, away from it, along y and along z.
    real(dp) :: radii(4, 2) = 0
    character(24) :: landmark = ""  !< what is special about this member of its sequence
    type(equilibrium), allocatable, private :: solved
  contains
    procedure :: mesh => mesh_pair
  end type pyroche_pair

contains

  pure type(pyroche_pair) function pair_from(solved, landmark) result(pair)
    type(equilibrium), intent(in) :: solved
    character(*), intent(in), optional :: landmark
    real(dp) :: sizes(2)
    integer :: k

    allocate (pair%solved, source=solved)
    pair%q = solved%orbit%q
    pair%density_ratio = solved%orbit%density_ratio
    pair%omega2 = solved%orbit%omega2
    pair%separation = solved%orbit%separation
    pair%gap = gap(solved)
    pair%kepler_ratio = kepler_ratio(solved%orbit)
    pair%spin_angular_momentum = spin_angular_momentum(solved)
    pair%orbital_angular_momentum = orbital_angular_momentum(solved)
    pair%angular_momentum = pair%spin_angular_momentum + pair%orbital_angular_momentum
    pair%energy = energy(solved)
    pair%stretch = solved%stretch
    pair%potential_spread = maxval(solved%survey%spread)
    sizes = mean_radii(solved%orbit)
    do k = 1, 2
      pair%radii(:, k) = sizes(k)*principal_radii(solved%body(k))
    end do
    if (present(landmark)) pair%landmark = landmark
  end function pair_from

  !> A mesh of the true volumes. The first half of its vertices and triangles are the primary's.
  subroutine mesh_pair(pair, mesh, status, tiles)
    class(pyroche_pair), intent(in) :: pair
    type(pyroche_mesh), intent(out) :: mesh
    type(pyroche_status), intent(out) :: status
    integer, intent(in), optional :: tiles  !< at least so many on each body
    real(dp), allocatable :: vertices(:, :)
    integer, allocatable :: triangles(:, :)
    integer :: least, frequency, failure

    least = default_tiles
    if (.not. allocated(pair%solved)) call refuse("the pair has not been solved", status)
    call take("tiles", tiles, least, status)
    if (status%failed()) return
    frequency = frequency_for(least)
    allocate (vertices(3, 20*frequency**2 + 4), triangles(3, 40*frequency**2), stat=failure)
    status = status_of(merge(room_for_tiling(frequency), out_of_memory, failure == 0), "the mesh")
    if (status%failed()) return
    call tile_pair(pair%solved, frequency, vertices, triangles)
    call adopt_tiles(vertices, triangles, mesh, status, densities(pair%solved%orbit))
  end subroutine mesh_pair

  pure subroutine tile_pair(pair, frequency, vertices, triangles)
    type(equilibrium), intent(in) :: pair
    integer, intent(in) :: frequency
    real(dp), intent(out) :: vertices(3, 10*frequency**2 + 2, 2)
    integer, intent(out) :: triangles(3, 20*frequency**2, 2)
    real(dp) :: radii(2)
    integer :: k

    radii = mean_radii(pair%orbit)
    do k = 1, 2
      call tile_body(pair%body(k), radii(k), (k - 1)*pair%orbit%separation, frequency, &
                     vertices(:, :, k), triangles(:, :, k))
    end do
    triangles(:, :, 2) = triangles(:, :, 2) + size(vertices, 2)
  end subroutine tile_pair
end module pyroche_library_pairs

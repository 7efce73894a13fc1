!> The module `pyroche` against closed forms, and under bad input. It is used whole, beside names
!> that the core has too.
program check_library
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan, ieee_positive_inf, ieee_quiet_nan, &
                                           ieee_value
  use, intrinsic :: iso_fortran_env, only: dp => real64
  ! allow(use-all)
  use pyroche
  implicit none

  real(dp), parameter :: pi = acos(-1.0_dp)
  real(dp), parameter :: cube(3, 8) = &
    reshape([0, 0, 0, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1, 1], [3, 8])
  integer, parameter :: faces(3, 12) = &
    reshape([1, 3, 4, 1, 4, 2, 5, 6, 8, 5, 8, 7, 1, 2, 6, 1, 6, 5, 3, 7, 8, 3, 8, 4, 1, 5, 7, &
             1, 7, 3, 2, 4, 8, 2, 8, 6], [3, 12])
  type(pyroche_status) :: status
  real(dp) :: nan, infinity

  nan = ieee_value(nan, ieee_quiet_nan)
  infinity = ieee_value(infinity, ieee_positive_inf)
  call check_pairs()
  call check_bad_pairs()
  call check_dumbbells()
  call check_light()
  call check_bad_light()
  call check_gravity()
  call check_bad_meshes()
  call check_threads()

contains

  subroutine check_pairs()
    type(pyroche_pair) :: limit, pair
    type(pyroche_pair), allocatable :: pairs(:)

    call pyroche_roche_limit(0.6_dp, limit, status)
    call require(limit%landmark == "maximum_spin", "the limit is named")
    call pyroche_solve(0.6_dp, limit%omega2, pair, status)
    call require(abs(pair%gap - limit%gap) < 0.01_dp, "the limit's own omega2 can be solved for")
    call pyroche_solve(0.6_dp, 1.00001_dp*limit%omega2, pair, status)
    call expect(pyroche_no_equilibrium, "Roche limit of q = 0.6, which is about 0.31512")

    call pyroche_solve(0.6_dp, [0.1_dp, 0.2_dp, 0.4_dp, 0.3_dp, 0.5_dp], pairs, status)
    call expect(pyroche_no_equilibrium, "omega2 = 0.4 is beyond")
    call require(size(pairs) == 2, "the pairs before the first failure are kept")
    call pyroche_solve(0.6_dp, [real(dp) ::], pairs, status)
    call require(size(pairs) == 0 .and. .not. status%failed(), "no spins give no pairs")
  end subroutine check_pairs

  subroutine check_bad_pairs()
    type(pyroche_pair) :: pair
    type(pyroche_pair), allocatable :: pairs(:)
    type(pyroche_mesh) :: mesh

    call pyroche_solve(1.5_dp, 0.3_dp, pair, status)
    call expect(pyroche_bad_input, "q must be from 0.000001 to 1, not 1.5")
    call pyroche_solve(1.0_dp, nan, pair, status)
    call expect(pyroche_bad_input, "not NaN")
    call pyroche_solve(1.0_dp, 0.3_dp, pair, status, density_ratio=infinity)
    call expect(pyroche_bad_input, "density_ratio must be")
    call pyroche_solve(1.0_dp, 0.3_dp, pair, status, tolerance=1.0e-5_dp, points=200)
    call expect(pyroche_bad_input, "not both")
    call pyroche_roche_limit(1.0_dp, pair, status, points=-huge(1))
    call expect(pyroche_bad_input, "points must be from 50 to 6400, not -2147483647")
    call pyroche_solve(1.0_dp, [0.1_dp, -1.0e300_dp], pairs, status)
    call expect(pyroche_bad_input, "omega2 must be")
    call require(size(pairs) == 0, "bad input gives no pairs")
    call pyroche_sequence(1.0_dp, pairs, status, count=3)
    call expect(pyroche_bad_input, "count must be from 4")
    call require(size(pairs) == 0, "bad input gives no sequence")
    call pair%mesh(mesh, status)
    call expect(pyroche_bad_input, "has not been solved")
    call pyroche_check("mass", 1.0_dp, status)
    call expect(pyroche_bad_input, "'mass'")
  end subroutine check_bad_pairs

  subroutine check_dumbbells()
    type(pyroche_dumbbell) :: bone
    type(pyroche_dumbbell), allocatable :: bones(:)
    type(pyroche_mesh) :: mesh

    call pyroche_solve_dumbbell(bone, status, omega2=0.331_dp, branch="thin")
    call require(bone%neck < 0.081_dp .and. bone%branch == "thin", "the thin branch is found")
    call bone%mesh(mesh, status, tiles=19)
    call expect(pyroche_bad_input, "tiles must be from 20")
    call pyroche_solve_dumbbell(bones, status, omega2=[0.45_dp, 0.7_dp])
    call expect(pyroche_no_equilibrium, "ends at 0.6695")
    call require(size(bones) == 1, "the dumb-bells before the first failure are kept")

    call pyroche_solve_dumbbell(bone, status)
    call expect(pyroche_bad_input, "either neck or omega2")
    call pyroche_solve_dumbbell(bone, status, neck=0.4_dp, omega2=0.45_dp)
    call expect(pyroche_bad_input, "either neck or omega2")
    call pyroche_solve_dumbbell(bone, status, neck=0.4_dp, branch="thin")
    call expect(pyroche_bad_input, "a neck has one figure")
    call pyroche_solve_dumbbell(bone, status, neck=nan)
    call expect(pyroche_bad_input, "neck must be")
    call bone%mesh(mesh, status)
    call expect(pyroche_bad_input, "has not been solved")
  end subroutine check_dumbbells

  !> Along its diagonal a unit cube shows three faces, each at a cosine of 1/sqrt(3).
  subroutine check_light()
    type(pyroche_mesh) :: mesh
    real(dp) :: views(3, 5000), fluxes(5000, 3), curve(2)

    call pyroche_make_mesh(cube, faces, mesh, status)
    call require(all(mesh%triangles() == faces), "a mesh gives its triangles back")
    views = 1.0e-200_dp
    call mesh%flux(views, 1.0e250_dp*views, fluxes, status, &
                   [pyroche_law("backscatter"), pyroche_law(), pyroche_law(0.25_dp)])
    call require(all(abs(fluxes(:, 1) - sqrt(3.0_dp)) < 1.0e-12_dp), "the area of a cube")
    call require(all(abs(fluxes(:, 2) - 1) < 1.0e-12_dp), "Lambert's law is the default")
    call require(all(abs(fluxes(:, 3) - (3*sqrt(3.0_dp) + 1)/4) < 1.0e-12_dp), "a mixed law")
    call mesh%light_curve([-7.875_dp, 1.0e300_dp], curve, status, pyroche_law("backscatter"))
    call require(all(abs(curve - [sqrt(2.0_dp), 1.0_dp]) < 1.0e-12_dp), "a cube's light curve")
  end subroutine check_light

  subroutine check_bad_light()
    type(pyroche_mesh) :: mesh
    real(dp) :: views(3, 2), fluxes(2), table(2, 2)

    views = 1
    call mesh%flux(views, views, fluxes, status)
    call expect(pyroche_bad_input, "has not been made")
    call pyroche_make_mesh(cube, faces, mesh, status)
    call mesh%flux(views, views, fluxes(:1), status)
    call expect(pyroche_bad_input, "fluxes must have the shape (2), not (1)")
    call mesh%flux(views, views, table, status, [pyroche_law()])
    call expect(pyroche_bad_input, "fluxes must have the shape (2, 1), not (2, 2)")
    call mesh%flux(transpose(views), views, fluxes, status)
    call expect(pyroche_bad_input, "observers must have the shape (3, 3), not (2, 3)")
    call mesh%flux(views, views(:, :1), fluxes, status)
    call expect(pyroche_bad_input, "suns must have the shape")
    call mesh%flux(views, 0*views, fluxes, status)
    call expect(pyroche_bad_input, "suns(:, 1) is zero")
    call mesh%flux(views, views, fluxes, status, pyroche_law("minnaert"))
    call expect(pyroche_bad_input, "'lommel-seeliger', not 'minnaert'")
    call mesh%flux(views, views, fluxes, status, pyroche_law(lambert_fraction=nan))
    call expect(pyroche_bad_input, "lambert_fraction must be")
    call mesh%flux(views, views, fluxes, status, pyroche_hapke_law(0.2_dp, roughness=90.0_dp))
    call expect(pyroche_bad_input, "roughness must be at least 0 and under 90")
    call mesh%light_curve([0.0_dp, nan], fluxes, status)
    call expect(pyroche_bad_input, "phases must be finite")
    fluxes = 0
    call mesh%light_curve([0.0_dp, 0.5_dp], fluxes, status, aspect=-1.0_dp)
    call expect(pyroche_bad_input, "aspect must be from 0 to 180, not -1")
    call require(all(ieee_is_nan(fluxes)), "a failure leaves no numbers")
  end subroutine check_bad_light

  subroutine check_gravity()
    real(dp), parameter :: at_centre = pi/2 - 3*log(2 + sqrt(3.0_dp))  ! of the unit cube
    type(pyroche_mesh) :: mesh
    type(pyroche_pair) :: pair
    real(dp) :: points(3, 3), potential(3), pull(3, 3), of_box(3), shifted(3, 8)

    points = reshape([0.5_dp, 0.5_dp, 0.5_dp, 1.0e4_dp, 0.5_dp, 0.5_dp, 0.0_dp, 1.0e99_dp, &
                      0.0_dp], [3, 3])
    call pyroche_make_mesh(cube, faces, mesh, status)
    call mesh%gravity(points, potential, pull, status)
    call require(all(abs(potential/[at_centre, -1/9999.5_dp, -1.0e-99_dp] - 1) < 1.0e-12_dp), &
                 "the potential of a cube")
    call require(abs(pull(1, 2)*9999.5_dp**2 + 1) < 1.0e-12_dp, "the pull of a distant cube")

    shifted = cube
    shifted(1, :) = 1.5_dp*cube(1, :)
    call pyroche_make_mesh(shifted, faces, mesh, status)
    call mesh%gravity(points, of_box, pull, status)
    shifted(1, :) = cube(1, :) + 0.5_dp
    call pyroche_make_mesh(reshape([cube, shifted], [3, 16]), &
                           reshape([faces, faces + 8], [3, 24]), mesh, status)
    call mesh%gravity(points, potential, pull, status)
    call require(all(abs(potential/of_box - 1) < 1.0e-10_dp), "an overlap counts once")

    call pyroche_solve(0.5_dp, 0.1_dp, pair, status, density_ratio=2.0_dp)
    call pair%mesh(mesh, status, tiles=20)
    call mesh%gravity(points, potential, pull, status)
    call require(abs(potential(3)*1.0e99_dp + 2*pi) < 1.0e-10_dp, "a pair has both its densities")
    call mesh%gravity(points, potential(:2), pull, status)
    call expect(pyroche_bad_input, "potential must have the shape (3)")
    points(2, 3) = infinity
    call mesh%gravity(points, potential, pull, status)
    call expect(pyroche_bad_input, "points(:, 3) must be finite")
  end subroutine check_gravity

  subroutine check_bad_meshes()
    type(pyroche_mesh) :: mesh

    call pyroche_make_mesh(cube, faces - 1, mesh, status)
    call expect(pyroche_bad_input, "number the vertices from 1 to 8")
    call pyroche_make_mesh(cube, faces(:, 2:), mesh, status)
    call expect(pyroche_bad_input, "is not closed")
    call pyroche_make_mesh(cube, faces(3:1:-1, :), mesh, status)
    call expect(pyroche_bad_input, "faces inward")
    call pyroche_make_mesh(0*cube, faces, mesh, status)
    call expect(pyroche_bad_input, "encloses nothing")
    call pyroche_make_mesh(cube, faces(:, :0), mesh, status)
    call expect(pyroche_bad_input, "needs 4 to")
    call pyroche_make_mesh(cube, transpose(faces), mesh, status)
    call expect(pyroche_bad_input, "triangles must have the shape")
    call pyroche_make_mesh(merge(nan, cube, cube > 0), faces, mesh, status)
    call expect(pyroche_bad_input, "vertices(:, 2) must be finite")
    call require(size(mesh%vertices()) == 0, "a mesh that was refused is empty")
  end subroutine check_bad_meshes

  !> Calls from the program's own threads give what they give one by one.
  subroutine check_threads()
    real(dp) :: together(8)
    integer :: i

    !$omp parallel do num_threads(4)
    do i = 1, size(together)
      together(i) = flux_at(0.1_dp*i)
    end do
    do i = 1, size(together)
      call require(abs(together(i) - flux_at(0.1_dp*i)) < 1.0e-12_dp, "threads share nothing")
    end do
  end subroutine check_threads

  real(dp) function flux_at(q)
    real(dp), intent(in) :: q
    type(pyroche_pair) :: pair
    type(pyroche_mesh) :: mesh
    type(pyroche_status) :: own
    real(dp) :: fluxes(1)

    call pyroche_solve(q, 0.1_dp, pair, own)
    call pair%mesh(mesh, own, tiles=200)
    call mesh%light_curve([0.1_dp], fluxes, own)
    flux_at = fluxes(1)
  end function flux_at

  subroutine expect(code, words)
    integer, intent(in) :: code
    character(*), intent(in) :: words

    call require(status%code == code .and. index(status%message, words) > 0, words)
  end subroutine expect

  subroutine require(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what

    if (holds) return
    print "(4a)", "failed: ", what, "; the last message was: ", trim(status%message)
    error stop 1
  end subroutine require
end program check_library

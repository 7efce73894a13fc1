!> A closed triangle mesh, with its light and its gravity.
module pyroche_library_meshes
  use pyroche_kinds, only: dp
  use pyroche_library_checks, only: not_a_number, require_shape, require_vectors
  use pyroche_library_laws, only: pyroche_law
  use pyroche_library_solids, only: make_solid, solid, solid_field
  use pyroche_library_statuses, only: pyroche_status, refuse, status_of, text_of
  use pyroche_library_threads, only: start_job
  use pyroche_library_views, only: render_directions, render_phases
  use pyroche_memory, only: room_for
  use pyroche_scenes, only: prepare_scene, scene
  use pyroche_status_codes, only: out_of_memory
  implicit none
  private
  public :: pyroche_mesh, pyroche_make_mesh, adopt_tiles

  integer, parameter, public :: default_tiles = 13000
  integer, parameter :: most_triangles = 5000000

  !> Its arrays are private, as the renderer's scene is made from them once.
  type :: pyroche_mesh
    private
    real(dp), allocatable :: points(:, :)  !< allocated only in a sound mesh
    integer, allocatable :: corners(:, :)
    real(dp), allocatable :: densities(:)  !< of the two bodies of a pair
    type(scene) :: prepared
  contains
    procedure :: vertices, triangles, gravity
    procedure, private :: flux_under_law, flux_under_laws, curve_under_law, curve_under_laws
    generic :: flux => flux_under_law, flux_under_laws
    generic :: light_curve => curve_under_law, curve_under_laws
  end type pyroche_mesh

contains

  !> A mesh of one body or several, which may be concave and may overlap.
  subroutine pyroche_make_mesh(vertices, triangles, mesh, status)
    real(dp), intent(in) :: vertices(:, :)  !< (3, vertex), in any unit
    integer, intent(in) :: triangles(:, :)  !< (3, tile), from one, anticlockwise from outside
    type(pyroche_mesh), intent(out) :: mesh
    type(pyroche_status), intent(out) :: status
    real(dp), allocatable :: points(:, :)
    integer, allocatable :: corners(:, :)

    call require_vectors("vertices", vertices, status)
    call require_shape("triangles", shape(triangles), [3, size(triangles, 2)], status)
    if (size(triangles, 2) < 4 .or. size(triangles, 2) > most_triangles) then
      call refuse("a closed mesh needs 4 to "//trim(text_of(real(most_triangles, dp)))// &
                  " triangles, not "//text_of(real(size(triangles, 2), dp)), status)
    else if (any(triangles < 1 .or. triangles > size(vertices, 2))) then
      call refuse("triangles must number the vertices from 1 to "// &
                  text_of(real(size(vertices, 2), dp)), status)
    end if
    if (status%failed()) return
    status = status_of(room_for(24.0_dp*size(vertices, 2) + 4.0_dp*size(triangles)), "the mesh")
    if (status%failed()) return
    points = vertices
    corners = triangles
    call adopt_tiles(points, corners, mesh, status)
  end subroutine pyroche_make_mesh

  !> Move valid arrays into a mesh.
  subroutine adopt_tiles(vertices, triangles, mesh, status, densities, embedded)
    real(dp), allocatable, intent(inout) :: vertices(:, :)
    integer, allocatable, intent(inout) :: triangles(:, :)
    type(pyroche_mesh), intent(out) :: mesh
    type(pyroche_status), intent(out) :: status
    real(dp), intent(in), optional :: densities(:)  !< of parts that are known to lie apart
    logical, intent(in), optional :: embedded  !< true if it is known not to touch itself
    integer :: code

    call prepare_scene(vertices, triangles, mesh%prepared, code, start_job(), embedded)
    status = status_of(code, "the mesh")
    if (status%failed()) return
    call move_alloc(vertices, mesh%points)
    call move_alloc(triangles, mesh%corners)
    if (present(densities)) mesh%densities = densities
  end subroutine adopt_tiles

  !> A copy of the vertices, as (3, vertex). A mesh that was never made has none.
  pure function vertices(mesh)
    class(pyroche_mesh), intent(in) :: mesh
    real(dp), allocatable :: vertices(:, :)

    allocate (vertices(3, 0))
    if (allocated(mesh%points)) vertices = mesh%points
  end function vertices

  !> A copy of the triangles, as (3, tile), which number the vertices from one.
  pure function triangles(mesh)
    class(pyroche_mesh), intent(in) :: mesh
    integer, allocatable :: triangles(:, :)

    allocate (triangles(3, 0))
    if (allocated(mesh%corners)) triangles = mesh%corners
  end function triangles

  !> The sum of S dA over the surface that is both seen and lit, for each view and each law S.
  subroutine flux_under_laws(mesh, observers, suns, fluxes, status, laws)
    class(pyroche_mesh), intent(in) :: mesh
    real(dp), intent(in) :: observers(:, :), suns(:, :)  !< (3, view), directions from the body
    real(dp), intent(out) :: fluxes(:, :)  !< (view, law)
    type(pyroche_status), intent(out) :: status
    type(pyroche_law), intent(in) :: laws(:)

    call require_made(mesh, status)
    call require_vectors("observers", observers, status)
    call require_shape("fluxes", shape(fluxes), [size(observers, 2), size(laws)], status)
    call render_directions(mesh%prepared, observers, suns, laws, fluxes, status)
    if (status%failed()) fluxes = not_a_number()
  end subroutine flux_under_laws

  subroutine flux_under_law(mesh, observers, suns, fluxes, status, law)
    class(pyroche_mesh), intent(in) :: mesh
    real(dp), intent(in) :: observers(:, :), suns(:, :)
    real(dp), intent(out) :: fluxes(:)
    type(pyroche_status), intent(out) :: status
    type(pyroche_law), intent(in), optional :: law
    type(pyroche_law) :: laws(1)
    real(dp), allocatable :: column(:, :)

    if (present(law)) laws = law
    fluxes = not_a_number()
    call require_vectors("observers", observers, status)
    call make_column(size(fluxes), size(observers, 2), column, status)
    if (status%failed()) return
    call mesh%flux(observers, suns, column, status, laws)
    fluxes = column(:, 1)
  end subroutine flux_under_law

  !> The flux at each phase of a rotation about z. At phase 0 the observer looks from +x.
  subroutine curve_under_laws(mesh, phases, fluxes, status, laws, aspect, phase_angle)
    class(pyroche_mesh), intent(in) :: mesh
    real(dp), intent(in) :: phases(:)  !< in turns
    real(dp), intent(out) :: fluxes(:, :)  !< (phase, law)
    type(pyroche_status), intent(out) :: status
    type(pyroche_law), intent(in) :: laws(:)
    real(dp), intent(in), optional :: aspect  !< degrees from the spin axis; 90 unless given
    real(dp), intent(in), optional :: phase_angle  !< degrees to the Sun, in the sense of the spin

    call require_made(mesh, status)
    call require_shape("fluxes", shape(fluxes), [size(phases), size(laws)], status)
    call render_phases(mesh%prepared, phases, laws, fluxes, status, aspect, phase_angle)
    if (status%failed()) fluxes = not_a_number()
  end subroutine curve_under_laws

  subroutine curve_under_law(mesh, phases, fluxes, status, law, aspect, phase_angle)
    class(pyroche_mesh), intent(in) :: mesh
    real(dp), intent(in) :: phases(:)
    real(dp), intent(out) :: fluxes(:)
    type(pyroche_status), intent(out) :: status
    type(pyroche_law), intent(in), optional :: law
    real(dp), intent(in), optional :: aspect, phase_angle
    type(pyroche_law) :: laws(1)
    real(dp), allocatable :: column(:, :)

    if (present(law)) laws = law
    fluxes = not_a_number()
    call make_column(size(fluxes), size(phases), column, status)
    if (status%failed()) return
    call mesh%light_curve(phases, column, status, laws, aspect, phase_angle)
    fluxes = column(:, 1)
  end subroutine curve_under_law

  !> Room for the fluxes of one law, if the caller's array has the length for the views.
  pure subroutine make_column(length, views, column, status)
    integer, intent(in) :: length, views
    real(dp), allocatable, intent(out) :: column(:, :)
    type(pyroche_status), intent(inout) :: status
    integer :: failure

    call require_shape("fluxes", [length], [views], status)
    if (status%failed()) return
    allocate (column(views, 1), stat=failure)
    if (failure /= 0) status = status_of(out_of_memory, "rendering the mesh")
  end subroutine make_column

  !> The gravity without the spin, for G = 1: outside the mesh, inside it or on it.
  subroutine gravity(mesh, points, potential, acceleration, status)
    class(pyroche_mesh), intent(in) :: mesh
    real(dp), intent(in) :: points(:, :)  !< (3, point)
    real(dp), intent(out) :: potential(:)  !< negative
    real(dp), intent(out) :: acceleration(:, :)  !< (3, point)
    type(pyroche_status), intent(out) :: status
    type(solid) :: body

    call require_made(mesh, status)
    call require_vectors("points", points, status)
    call require_shape("potential", shape(potential), [size(points, 2)], status)
    call require_shape("acceleration", shape(acceleration), shape(points), status)
    if (.not. status%failed()) then
      call make_solid(mesh%points, mesh%corners, body, status, mesh%densities)
    end if
    if (.not. status%failed()) call solid_field(body, points, potential, acceleration, status)
    if (.not. status%failed()) return
    potential = not_a_number()
    acceleration = not_a_number()
  end subroutine gravity

  pure subroutine require_made(mesh, status)
    class(pyroche_mesh), intent(in) :: mesh
    type(pyroche_status), intent(inout) :: status

    if (.not. allocated(mesh%points)) call refuse("the mesh has not been made", status)
  end subroutine require_made
end module pyroche_library_meshes

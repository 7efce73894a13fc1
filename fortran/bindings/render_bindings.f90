!> Meshes and the renderer, in flat arrays for f2py. Vertex numbers count from zero here.
module pyroche_render_bindings
  use, intrinsic :: iso_fortran_env, only: int64
  use pyroche_kinds, only: dp
  implicit none
  private
  public :: open_scene, close_scene, render_views, render_hapke, view_derivatives, hapke_sphere
  public :: tile_frequency, body_mesh

contains

  !> f2py cannot hold a derived type, so the caller gets its address, and must close it.
  subroutine open_scene(vertices, triangles, embedded, control, handle, path, status, n, m)
    !f2py threadsafe
    use, intrinsic :: iso_c_binding, only: c_loc
    use pyroche_jobs, only: controlled_by
    use pyroche_scenes, only: prepare_scene, scene
    use pyroche_status_codes, only: out_of_memory
    integer, intent(in) :: n, m
    real(dp), intent(in) :: vertices(3, n)
    integer, intent(in) :: triangles(3, m)
    logical, intent(in) :: embedded
    integer, intent(inout), target :: control(2)
    integer(int64), intent(out) :: handle
    integer, intent(out) :: path, status
    type(scene), pointer :: mesh
    integer, allocatable :: from_one(:, :)

    allocate (mesh)
    allocate (from_one(3, m), stat=status)
    if (status == 0) then
      from_one(:, :) = triangles + 1
      call prepare_scene(vertices, from_one, mesh, status, controlled_by(control), embedded)
    else
      status = out_of_memory
    end if
    path = mesh%path
    handle = transfer(c_loc(mesh), handle)
  end subroutine open_scene

  subroutine close_scene(handle)
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_null_ptr
    use pyroche_scenes, only: scene
    integer(int64), intent(in) :: handle
    type(scene), pointer :: mesh

    call c_f_pointer(transfer(handle, c_null_ptr), mesh)
    deallocate (mesh)
  end subroutine close_scene

  subroutine render_views(handle, observers, suns, shortcuts, laws, control, fluxes, general, &
                          status, n)
    !f2py threadsafe
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_null_ptr
    use pyroche_jobs, only: controlled_by
    use pyroche_renderer, only: render
    use pyroche_scenes, only: scene
    integer(int64), intent(in) :: handle
    integer, intent(in) :: n, laws
    real(dp), intent(in) :: observers(3, n), suns(3, n)
    logical, intent(in) :: shortcuts
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: fluxes(laws, n)
    integer, intent(out) :: general, status
    type(scene), pointer :: mesh

    call c_f_pointer(transfer(handle, c_null_ptr), mesh)
    call render(mesh, observers, suns, controlled_by(control), fluxes, status, shortcuts, &
                general_views=general)
  end subroutine render_views

  !> `surface` holds w, g, b0, h and the roughness in degrees.
  subroutine render_hapke(handle, observers, suns, shortcuts, surface, control, fluxes, status, n)
    !f2py threadsafe
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_null_ptr
    use pyroche_hapke, only: prepare_hapke
    use pyroche_jobs, only: controlled_by
    use pyroche_renderer, only: render
    use pyroche_scenes, only: scene
    integer(int64), intent(in) :: handle
    integer, intent(in) :: n
    real(dp), intent(in) :: observers(3, n), suns(3, n), surface(5)
    logical, intent(in) :: shortcuts
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: fluxes(1, n)
    integer, intent(out) :: status
    type(scene), pointer :: mesh

    call c_f_pointer(transfer(handle, c_null_ptr), mesh)
    call render(mesh, observers, suns, controlled_by(control), fluxes, status, shortcuts, &
                prepare_hapke(surface(1), surface(2), surface(3), surface(4), surface(5)))
  end subroutine render_hapke

  !> The law is Hapke's, with `surface` as above, if no simple law has a weight.
  subroutine view_derivatives(handle, observers, suns, weights, surface, motions, control, &
                              derivatives, status, n, laws, length, count)
    !f2py threadsafe
    use, intrinsic :: iso_c_binding, only: c_f_pointer, c_null_ptr
    use pyroche_flux_derivatives, only: differentiate
    use pyroche_hapke, only: prepare_hapke
    use pyroche_jobs, only: controlled_by
    use pyroche_scattering_slopes, only: surface_law
    use pyroche_scenes, only: scene
    integer(int64), intent(in) :: handle
    integer, intent(in) :: n, laws, length, count
    real(dp), intent(in) :: observers(3, n), suns(3, n), weights(laws), surface(5)
    real(dp), intent(in) :: motions(length, count)
    integer, intent(inout), target :: control(2)
    real(dp), intent(out) :: derivatives(count, n)
    integer, intent(out) :: status
    type(scene), pointer :: mesh
    type(surface_law) :: law

    call c_f_pointer(transfer(handle, c_null_ptr), mesh)
    law = surface_law(weights, .not. any(weights > 0), &
                      prepare_hapke(surface(1), surface(2), surface(3), surface(4), surface(5)))
    call differentiate(mesh, observers, suns, law, motions, controlled_by(control), derivatives, &
                       status)
  end subroutine view_derivatives

  subroutine hapke_sphere(surface, phase_angles, fluxes, n)
    !f2py threadsafe
    use pyroche_hapke, only: prepare_hapke
    use pyroche_spheres, only: sphere_fluxes
    integer, intent(in) :: n
    real(dp), intent(in) :: surface(5), phase_angles(n)
    real(dp), intent(out) :: fluxes(n)

    call sphere_fluxes(prepare_hapke(surface(1), surface(2), surface(3), surface(4), surface(5)), &
                       phase_angles, fluxes)
  end subroutine hapke_sphere

  subroutine tile_frequency(tiles, frequency)
    use pyroche_geodesic, only: frequency_for
    integer, intent(in) :: tiles
    integer, intent(out) :: frequency

    frequency = frequency_for(tiles)
  end subroutine tile_frequency

  subroutine body_mesh(degree, order, crowding, coefficients, mean_radius, centre, frequency, &
                       vertices, triangles, n)
    !f2py threadsafe
    use pyroche_harmonics, only: harmonic_basis
    use pyroche_shapes, only: body_shape
    use pyroche_tilings, only: tile_body
    integer, intent(in) :: n, degree, order, frequency
    real(dp), intent(in) :: crowding, coefficients(n), mean_radius, centre
    real(dp), intent(out) :: vertices(3, 10*frequency*frequency + 2)
    integer, intent(out) :: triangles(3, 20*frequency*frequency)

    call tile_body(body_shape(harmonic_basis(degree, order, crowding), coefficients), mean_radius, &
                   centre, frequency, vertices, triangles)
    triangles = triangles - 1
  end subroutine body_mesh
end module pyroche_render_bindings

!> A scattering law as a value, and the fluxes of a scene under a list of them.
module pyroche_library_laws
  use pyroche_kinds, only: dp
  use pyroche_hapke, only: hapke_law, prepare_hapke
  use pyroche_library_checks, only: require, take
  use pyroche_library_statuses, only: pyroche_status, refuse, status_of
  use pyroche_library_threads, only: start_job
  use pyroche_renderer, only: render
  use pyroche_scattering, only: lambert, law_count, law_names, lommel_seeliger
  use pyroche_scenes, only: scene
  use pyroche_status_codes, only: success
  implicit none
  private
  public :: pyroche_law, pyroche_hapke_law, require_laws, render_laws

  real(dp), parameter :: lambert_alone(law_count) = merge(1, 0, law_names == law_names(lambert))

  !> Lambert's law, unless it is given another value.
  type :: pyroche_law
    private
    real(dp) :: weights(law_count) = lambert_alone  !< of the simple laws
    logical :: is_hapke = .false.
    type(hapke_law) :: surface = hapke_law()
    !> What is wrong with its arguments, for the call that uses it to report.
    type(pyroche_status) :: fault = pyroche_status()
  end type pyroche_law

  interface pyroche_law
    module procedure named_law, mixed_law
  end interface pyroche_law

contains

  elemental type(pyroche_law) function named_law(name) result(law)
    character(*), intent(in) :: name  !< one of `law_names`
    character(law_count*(len(law_names) + 4)) :: text
    integer :: k

    law%weights = merge(1, 0, law_names == name)
    if (any(law_names == name)) return
    write (text, "(*(a, :, ', '))") ("'"//trim(law_names(k))//"'", k=1, law_count)
    call refuse("law must be one of "//trim(text)//", not '"//trim(name)//"'", law%fault)
  end function named_law

  !> (1 - w) Lommel-Seeliger + w Lambert, with w the fraction.
  elemental type(pyroche_law) function mixed_law(lambert_fraction) result(law)
    real(dp), intent(in) :: lambert_fraction

    call require("lambert_fraction", lambert_fraction, law%fault)
    if (law%fault%failed()) return
    law%weights([lommel_seeliger, lambert]) = [1 - lambert_fraction, lambert_fraction]
  end function mixed_law

  pure type(pyroche_law) function pyroche_hapke_law(w, g, b0, h, roughness) result(law)
    real(dp), intent(in) :: w  !< the single-scattering albedo
    real(dp), intent(in), optional :: g  !< the asymmetry; negative scatters backward
    real(dp), intent(in), optional :: b0, h  !< the opposition effect's amplitude and width
    real(dp), intent(in), optional :: roughness  !< in degrees
    real(dp) :: asymmetry, amplitude, width, slope_angle

    asymmetry = 0
    amplitude = 0
    width = 0.05_dp
    slope_angle = 0
    call require("w", w, law%fault)
    call take("g", g, asymmetry, law%fault)
    call take("b0", b0, amplitude, law%fault)
    call take("h", h, width, law%fault)
    call take("roughness", roughness, slope_angle, law%fault)
    if (law%fault%failed()) return
    law%is_hapke = .true.
    law%surface = prepare_hapke(w, asymmetry, amplitude, width, slope_angle)
  end function pyroche_hapke_law

  pure subroutine require_laws(laws, status)
    type(pyroche_law), intent(in) :: laws(:)
    type(pyroche_status), intent(inout) :: status
    integer :: k

    do k = 1, size(laws)
      if (laws(k)%fault%failed()) call refuse(laws(k)%fault%message, status)
    end do
  end subroutine require_laws

  !> All the simple laws share one pass of the renderer. Each of Hapke's takes its own.
  subroutine render_laws(mesh, observers, suns, laws, fluxes, status)
    type(scene), intent(in) :: mesh
    real(dp), intent(in), contiguous :: observers(:, :), suns(:, :)  !< (3, view), unit vectors
    type(pyroche_law), intent(in) :: laws(:)
    real(dp), intent(out) :: fluxes(:, :)  !< (view, law)
    type(pyroche_status), intent(out) :: status
    real(dp) :: simple(law_count, size(observers, 2)), single(1, size(observers, 2))
    integer :: k, code

    code = success
    if (.not. all(laws%is_hapke)) call render(mesh, observers, suns, start_job(), simple, code)
    do k = 1, size(laws)
      if (code /= success) exit
      if (laws(k)%is_hapke) then
        call render(mesh, observers, suns, start_job(), single, code, surface=laws(k)%surface)
        fluxes(:, k) = single(1, :)
      else
        fluxes(:, k) = matmul(laws(k)%weights, simple)
      end if
    end do
    status = status_of(code, "rendering the mesh")
  end subroutine render_laws
end module pyroche_library_laws

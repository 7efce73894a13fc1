!> The driver's meshes, as Wavefront OBJ files.
module pyroche_driver_meshes
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche, only: pyroche_mesh
  use pyroche_driver_figures, only: figure, mesh_of, properties, property_names
  use pyroche_driver_requests, only: mesh_file, request
  use pyroche_output_files, only: close_output, open_output, write_line
  implicit none
  private
  public :: write_meshes

contains

  subroutine write_meshes(wanted, figures)
    type(request), intent(in) :: wanted
    type(figure), intent(in) :: figures(:)
    type(pyroche_mesh) :: mesh
    integer :: row

    do row = 1, size(figures)
      call mesh_of(figures(row), mesh, wanted%mesh_tiles)
      call open_output(mesh_file(wanted, row))
      call write_obj(property_names(wanted), properties(figures(row)), mesh%vertices(), &
                     mesh%triangles())
      call close_output()
    end do
  end subroutine write_meshes

  !> The figure's properties come first, as comments.
  subroutine write_obj(names, values, vertices, triangles)
    character(*), intent(in) :: names(:)
    real(dp), intent(in) :: values(:), vertices(:, :)
    integer, intent(in) :: triangles(:, :)
    character(80) :: line
    integer :: i

    call write_line("# pyroche mesh, format 1")
    do i = 1, size(names)
      write (line, "('# ', a, ' = ', g0.16)") names(i), values(i)
      call write_line(line)
    end do
    do i = 1, size(vertices, 2)
      write (line, "('v', 3(1x, es24.16e3))") vertices(:, i)
      call write_line(line)
    end do
    do i = 1, size(triangles, 2)
      write (line, "('f', 3(1x, i0))") triangles(:, i)
      call write_line(line)
    end do
  end subroutine write_obj
end module pyroche_driver_meshes

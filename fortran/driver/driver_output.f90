!> The driver's plain tables.
module pyroche_driver_output
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use pyroche_output_files, only: close_output, open_output, write_line
  implicit none
  private
  public :: write_named, start_table, write_rows, end_table

  integer, parameter :: column_width = 25

contains

  !> One value a line, on standard output.
  subroutine write_named(names, values)
    character(*), intent(in) :: names(:)
    real(dp), intent(in) :: values(:)
    character(len(names) + 2*column_width) :: line
    integer :: k

    call open_output("")
    do k = 1, size(names)
      write (line, "(a, ' = ', g0.16)") names(k), values(k)
      call write_line(line)
    end do
    call close_output()
  end subroutine write_named

  !> Write the header; to standard output if `path` is empty.
  subroutine start_table(path, names)
    character(*), intent(in) :: path, names(:)
    character(column_width*size(names)) :: line
    integer :: k

    call open_output(path)
    write (line, "('#', a23, *(1x, a24))") (trim(names(k)), k=1, size(names))
    call write_line(line)
  end subroutine start_table

  subroutine write_rows(values)
    real(dp), intent(in) :: values(:, :)  !< (column, row)
    character(column_width*size(values, 1)) :: line
    integer :: row

    do row = 1, size(values, 2)
      write (line, "(*(es24.16e3, :, 1x))") values(:, row)
      call write_line(line)
    end do
  end subroutine write_rows

  subroutine end_table(version)
    integer, intent(in) :: version
    character(32) :: line

    write (line, "('# pyroche table, format ', i0)") version
    call write_line(line)
    call close_output()
  end subroutine end_table
end module pyroche_driver_output

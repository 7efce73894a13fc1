!> Interfaces to output_files.c. A failure ends the program, and leaves every old file as it was.
module pyroche_output_files
  use, intrinsic :: iso_c_binding, only: c_char, c_int, c_null_char
  use pyroche_terminal, only: no_result, quit
  implicit none
  private
  public :: is_same_file, open_output, write_line, close_output, commit_outputs

  ! allow(assumed-size)
  abstract interface
    integer(c_int) function with_nothing() bind(c)
      import :: c_int
      implicit none
    end function with_nothing

    integer(c_int) function with_text(text) bind(c)
      import :: c_char, c_int
      implicit none
      character(kind=c_char), intent(in) :: text(*)
    end function with_text
  end interface

  ! allow(assumed-size)
  interface
    integer(c_int) function c_is_same_file(a, b) bind(c, name="pyroche_is_same_file")
      import :: c_char, c_int
      implicit none
      character(kind=c_char), intent(in) :: a(*), b(*)
    end function c_is_same_file

    subroutine c_describe_error(error, text, length) bind(c, name="pyroche_describe_error")
      import :: c_char, c_int
      implicit none
      integer(c_int), intent(in), value :: error, length
      character(kind=c_char), intent(out) :: text(length)
    end subroutine c_describe_error
  end interface

  procedure(with_text), bind(c, name="pyroche_open_output") :: c_open_output
  procedure(with_text), bind(c, name="pyroche_write_line") :: c_write_line
  procedure(with_nothing), bind(c, name="pyroche_close_output") :: c_close_output
  procedure(with_nothing), bind(c, name="pyroche_commit_outputs") :: c_commit_outputs

  character(:), allocatable :: name  !< of the open output, for messages

contains

  !> Whether two names are one regular file, by any links. An empty name is no file.
  logical function is_same_file(a, b)
    character(*), intent(in) :: a, b

    is_same_file = .false.
    if (a /= "" .and. b /= "") is_same_file = c_is_same_file(a//c_null_char, b//c_null_char) /= 0
  end function is_same_file

  !> Start a file; or standard output, if `path` is empty.
  subroutine open_output(path)
    character(*), intent(in) :: path

    name = path
    if (path == "") name = "to standard output"
    call check(c_open_output(path//c_null_char))
  end subroutine open_output

  subroutine write_line(line)
    character(*), intent(in) :: line

    call check(c_write_line(trim(line)//c_null_char))
  end subroutine write_line

  subroutine close_output()
    call check(c_close_output())
  end subroutine close_output

  !> Put the files that were written in place of the old ones.
  subroutine commit_outputs()
    name = "the output files"
    call check(c_commit_outputs())
  end subroutine commit_outputs

  subroutine check(error)
    integer(c_int), intent(in) :: error
    character(256) :: text

    if (error == 0) return
    call c_describe_error(error, text, len(text))
    call quit(no_result, "cannot write "//name//": "//text(:index(text, c_null_char) - 1))
  end subroutine check
end module pyroche_output_files

!> The numeric kinds of the whole core.
module pyroche_kinds
  use, intrinsic :: iso_fortran_env, only: real64
  implicit none
  private

  integer, parameter, public :: dp = real64
end module pyroche_kinds

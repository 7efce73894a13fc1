!> How a procedure of the core ended. The core never stops or prints: it returns one of these.
module pyroche_status_codes
  implicit none
  private

  integer, parameter, public :: success = 0
  !> The caller raised the job's interrupt flag.
  integer, parameter, public :: interrupted = 1
  integer, parameter, public :: out_of_memory = 2
  !> Newton's method failed. This says nothing about whether a solution exists.
  integer, parameter, public :: not_converged = 3
  !> The finest surface on offer still misses the tolerance.
  integer, parameter, public :: not_resolved = 4
  !> The sequence ends before it reaches the spin that was asked for.
  integer, parameter, public :: past_sequence_end = 5
  !> A mesh has an edge that no other tile runs along the other way.
  integer, parameter, public :: not_closed = 6
  !> A part of a mesh faces inward, or encloses nothing.
  integer, parameter, public :: inside_out = 7
end module pyroche_status_codes

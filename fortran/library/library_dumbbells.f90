!> Dumb-bell equilibria, as a program sees them.
module pyroche_library_dumbbells
  use pyroche_kinds, only: dp
  use pyroche_dumbbell_sequences, only: by_neck, by_omega2_thick, by_omega2_thin, solve_dumbbell
  use pyroche_dumbbell_surfaces, only: dumbbell_surface
  use pyroche_dumbbell_tilings, only: ring_layout, tile_dumbbell
  use pyroche_dumbbells, only: dumbbell, dumbbell_properties, properties_of
  use pyroche_jobs, only: job_control
  use pyroche_library_checks, only: require, take
  use pyroche_library_meshes, only: adopt_tiles, default_tiles, pyroche_mesh
  use pyroche_library_statuses, only: pyroche_no_equilibrium, pyroche_status, refuse, status_of, &
                                      text_of
  use pyroche_library_threads, only: start_job
  use pyroche_limits, only: default_tolerance, neck_range
  use pyroche_status_codes, only: success, out_of_memory, past_sequence_end
  implicit none
  private
  public :: pyroche_dumbbell, pyroche_solve_dumbbell

  !> G = 1, the density is 1, and the volume is that of the unit sphere. The origin is at the
  !> centre, with x along the body and +z along the spin.
  type :: pyroche_dumbbell
    real(dp) :: neck = 0, neck_z = 0  !< the half-widths at the waist, along y and along z
    real(dp) :: omega2 = 0
    real(dp) :: half_length = 0
    real(dp) :: widest_y = 0, widest_z = 0  !< the greatest half-widths
    real(dp) :: separation = 0  !< of the two halves' centres of mass
    real(dp) :: angular_momentum = 0, energy = 0
    real(dp) :: potential_spread = 0  !< the accuracy check
    character(5) :: branch = ""  !< "thick" or "thin": the side of the minimum of omega2
    type(dumbbell_surface), allocatable, private :: surface
  contains
    procedure :: mesh => mesh_dumbbell
  end type pyroche_dumbbell

  interface pyroche_solve_dumbbell
    module procedure solve_one, solve_many
  end interface pyroche_solve_dumbbell

contains

  !> Give either `neck` or `omega2`.
  subroutine solve_one(bone, status, neck, omega2, branch, tolerance)
    type(pyroche_dumbbell), intent(out) :: bone
    type(pyroche_status), intent(out) :: status
    real(dp), intent(in), optional :: neck, omega2
    character(*), intent(in), optional :: branch  !< where two share an omega2; "thick" unless given
    real(dp), intent(in), optional :: tolerance  !< the largest potential_spread to leave
    type(pyroche_dumbbell), allocatable :: bones(:)
    real(dp), allocatable :: necks(:), spins(:)  ! each is absent below unless it is allocated

    if (present(neck)) necks = [neck]
    if (present(omega2)) spins = [omega2]
    call solve_many(bones, status, necks, spins, branch, tolerance)
    if (.not. status%failed()) bone = bones(1)
  end subroutine solve_one

  !> The figures are those before the first failure, which the status describes.
  subroutine solve_many(bones, status, neck, omega2, branch, tolerance)
    type(pyroche_dumbbell), allocatable, intent(out) :: bones(:)
    type(pyroche_status), intent(out) :: status
    real(dp), intent(in), optional :: neck(:), omega2(:)
    character(*), intent(in), optional :: branch
    real(dp), intent(in), optional :: tolerance
    type(pyroche_dumbbell), allocatable :: found(:)
    type(pyroche_status) :: outcome
    type(job_control) :: job
    real(dp), allocatable :: goals(:)
    real(dp) :: accuracy
    integer :: pick, i, solved, needed, threads

    accuracy = default_tolerance
    call choose_goals(neck, omega2, branch, pick, goals, status)
    call take("tolerance", tolerance, accuracy, status)
    solved = merge(0, size(goals), status%failed())
    allocate (found(solved))
    job = start_job()
    threads = max(1, min(job%threads, solved))
    if (threads > 1) job%threads = 1

    !$omp parallel do schedule(dynamic) num_threads(threads) private(outcome, needed)
    do i = 1, size(found)
      !$omp atomic read
      needed = solved
      if (i > needed) cycle
      call solve_at(pick, goals(i), accuracy, job, found(i), outcome)
      if (.not. outcome%failed()) cycle
      !$omp critical (pyroche_first_failed_dumbbell)
      if (i <= solved) then
        status = outcome
        !$omp atomic write
        solved = i - 1
      end if
      !$omp end critical (pyroche_first_failed_dumbbell)
    end do
    bones = found(:solved)
  end subroutine solve_many

  !> Check the arguments that pick the figures.
  pure subroutine choose_goals(neck, omega2, branch, pick, goals, status)
    real(dp), intent(in), optional :: neck(:), omega2(:)
    character(*), intent(in), optional :: branch
    integer, intent(out) :: pick
    real(dp), allocatable, intent(out) :: goals(:)
    type(pyroche_status), intent(inout) :: status
    integer :: i

    pick = merge(by_neck, by_omega2_thick, present(neck))
    allocate (goals(0))
    if (present(neck)) goals = neck
    if (present(omega2)) goals = omega2
    if (present(neck) .eqv. present(omega2)) then
      call refuse("give either neck or omega2: each follows from the other", status)
    end if
    do i = 1, size(goals)
      call require(trim(goal_name(pick)), goals(i), status)
    end do

    if (.not. present(branch)) return
    if (present(neck)) then
      call refuse("branch is for omega2: a neck has one figure", status)
    else if (branch == "thin") then
      pick = by_omega2_thin
    else if (branch /= "thick") then
      call refuse("branch must be 'thick' or 'thin', not '"//trim(branch)//"'", status)
    end if
  end subroutine choose_goals

  pure character(6) function goal_name(pick)
    integer, intent(in) :: pick

    goal_name = merge("neck  ", "omega2", pick == by_neck)
  end function goal_name

  subroutine solve_at(pick, goal, tolerance, job, bone, status)
    integer, intent(in) :: pick
    real(dp), intent(in) :: goal, tolerance
    type(job_control), intent(in) :: job
    type(pyroche_dumbbell), intent(out) :: bone
    type(pyroche_status), intent(out) :: status
    type(dumbbell) :: figure
    integer :: code

    call solve_dumbbell(pick, merge(min(goal, neck_range(2)), goal, pick == by_neck), tolerance, &
                        job, figure, code)
    if (code == past_sequence_end) then
      status = pyroche_status(pyroche_no_equilibrium, "omega2 = "//trim(text_of(goal))// &
                              " is beyond this branch of the dumb-bells, which ends at "// &
                              text_of(anint(1.0e7_dp*figure%omega2)/1.0e7_dp))
    else
      status = status_of(code, "the dumb-bell of "//trim(goal_name(pick))//" = "// &
                         trim(text_of(goal)))
    end if
    if (code /= success) return
    bone = dumbbell_from(figure)
    ! At the minimum of omega2, the sign of the slope is that of its rounding.
    if (pick /= by_neck) bone%branch = merge("thin ", "thick", pick == by_omega2_thin)
  end subroutine solve_at

  pure type(pyroche_dumbbell) function dumbbell_from(figure) result(bone)
    type(dumbbell), intent(in) :: figure
    type(dumbbell_properties) :: found

    found = properties_of(figure)
    allocate (bone%surface, source=figure%surface)
    bone%neck = figure%neck
    bone%neck_z = found%neck_z
    bone%omega2 = figure%omega2
    bone%half_length = figure%surface%half_length
    bone%widest_y = found%widest(1)
    bone%widest_z = found%widest(2)
    bone%separation = found%separation
    bone%angular_momentum = found%angular_momentum
    bone%energy = found%energy
    bone%potential_spread = figure%spread
    bone%branch = merge("thick", "thin ", figure%slope >= 0)
  end function dumbbell_from

  !> A mesh of the true volume.
  subroutine mesh_dumbbell(bone, mesh, status, tiles)
    class(pyroche_dumbbell), intent(in) :: bone
    type(pyroche_mesh), intent(out) :: mesh
    type(pyroche_status), intent(out) :: status
    integer, intent(in), optional :: tiles  !< at least so many on the whole body
    real(dp), allocatable :: vertices(:, :)
    integer, allocatable :: triangles(:, :)
    integer :: least, layout(2), failure

    least = default_tiles
    if (.not. allocated(bone%surface)) call refuse("the dumb-bell has not been solved", status)
    call take("tiles", tiles, least, status)
    if (status%failed()) return
    layout = ring_layout(least)
    allocate (vertices(3, product(layout) + 2), triangles(3, 2*product(layout)), stat=failure)
    if (failure /= 0) status = status_of(out_of_memory, "the mesh")
    if (status%failed()) return
    call tile_dumbbell(bone%surface, layout(1), layout(2), vertices, triangles)
    call adopt_tiles(vertices, triangles, mesh, status, embedded=.true.)
  end subroutine mesh_dumbbell
end module pyroche_library_dumbbells

!> A namelist file, split into its groups. Fortran's own search would pass over a misspelt group.
module pyroche_namelist_files
  use pyroche_terminal, only: bad_input, quit
  implicit none
  private
  public :: group_text, read_groups, unknown_key, lower_case

  !> One group on one line, without comments; empty if the file lacks it.
  type :: group_text
    character(:), allocatable :: text
  end type group_text

  integer, parameter :: most_characters = 1000000

contains

  function read_groups(path, names) result(groups)
    character(*), intent(in) :: path, names(:)
    type(group_text) :: groups(size(names))
    character(:), allocatable :: text, name
    integer :: k

    do k = 1, size(names)
      groups(k)%text = ""
    end do
    text = trim(adjustl(without_comments(content_of(path))))
    name = ""
    do while (text /= "")
      if (scan(text(1:1), "&$") == 0) then
        call quit(bad_input, path//": expected a group such as &equilibrium, "// &
                  "but found '"//trim(text(:min(30, len(text))))//"'")
      end if
      name = lower_case(text(2:scan(text(2:)//" ", " /,&$")))
      text = text(len(name) + 2:)
      if (name /= "end") then  ! which some write after the slash as well
        k = maxloc(merge(1, 0, names == name), 1)
        if (names(k) /= name) call quit(bad_input, path//": there is no group &"//name// &
                                        "; the groups are"//listed(names))
        if (groups(k)%text /= "") call quit(bad_input, path//": &"//name//" is there twice")
        call take_group(text, name, groups(k))
        if (groups(k)%text == "") call quit(bad_input, path//": &"//name//" does not end with /")
      end if
      text = trim(adjustl(text))
    end do
  end function read_groups

  !> Cut a group's keys from the front of `text`, and give them the standard form. They end with a
  !> slash or, in the older style, with &end, $end or a lone $. Otherwise the group stays empty.
  pure subroutine take_group(text, name, group)
    character(:), allocatable, intent(inout) :: text
    character(*), intent(in) :: name
    type(group_text), intent(inout) :: group
    character(:), allocatable :: ending
    integer :: place

    place = unquoted(text, "/&$")
    if (place == 0) return
    ending = "/"
    if (text(place:place) /= "/") then
      ending = lower_case(text(place:place + scan(text(place + 1:)//" ", " &$") - 1))
    end if
    if (all(ending /= ["/   ", "&end", "$end", "$   "])) return
    group%text = "&"//name//" "//text(:place - 1)//" /"
    text = text(place + len(ending):)
  end subroutine take_group

  !> The first name before an equals sign that is not among the keys; empty if there is none.
  pure function unknown_key(text, keys) result(name)
    character(*), intent(in) :: text
    character(*), intent(in) :: keys  !< parted by a comma and a blank
    character(:), allocatable :: name
    integer :: first, sign

    first = 1
    do
      sign = unquoted(text(first:), "=")
      if (sign == 0) exit
      name = lower_case(text(first:first + sign - 2))
      name = trim(name(:index(name//"(", "(") - 1))  ! without a subscript
      name = name(scan(name, " ,", back=.true.) + 1:)
      if (index(" "//keys//",", " "//name//",") == 0) return
      first = first + sign
    end do
    name = ""
  end function unknown_key

  !> The lines of a file or a pipe, each ended by new_line.
  function content_of(path) result(content)
    character(*), intent(in) :: path
    character(:), allocatable :: content
    character(*), parameter :: byte_order_mark = char(239)//char(187)//char(191)
    character(256) :: message
    character :: letter
    integer :: unit, status, length

    allocate (character(most_characters) :: content)
    open (newunit=unit, file=path, action="read", status="old", access="stream", iostat=status, &
          iomsg=message)
    length = 0
    do while (status == 0)
      read (unit, iostat=status, iomsg=message) letter
      if (status /= 0) exit
      if (length == most_characters) call quit(bad_input, path//" is over the limit of 1 MB")
      length = length + 1
      content(length:length) = merge(new_line("a"), letter, letter == achar(13))
    end do
    if (status > 0) call quit(bad_input, "cannot read "//path//": "//trim(message))
    close (unit)
    content = content(:length)//new_line("a")
    if (index(content, byte_order_mark) == 1) content = content(len(byte_order_mark) + 1:)
    if (index(content, achar(0)) > 0) call quit(bad_input, path//" is not ASCII or UTF-8 text")
  end function content_of

  pure function without_comments(content) result(text)
    character(*), intent(in) :: content
    character(len(content)) :: text
    integer :: first, last, comment, i

    text = content
    first = 1
    do while (first <= len(text))
      last = first + index(text(first:), new_line("a")) - 1
      comment = unquoted(text(first:last), "!")
      if (comment > 0) text(first + comment - 1:last) = ""
      first = last + 1
    end do
    do i = 1, len(text)
      if (iachar(text(i:i)) < 32) text(i:i) = " "
    end do
  end function without_comments

  !> Where one of the `marks` first stands outside quotes; zero if nowhere.
  pure integer function unquoted(text, marks) result(place)
    character(*), intent(in) :: text, marks
    character :: quote

    quote = " "
    do place = 1, len(text)
      if (quote /= " ") then
        if (text(place:place) == quote) quote = " "
      else if (scan(text(place:place), "'""") > 0) then
        quote = text(place:place)
      else if (scan(text(place:place), marks) > 0) then
        return
      end if
    end do
    place = 0
  end function unquoted

  pure function lower_case(text)
    character(*), intent(in) :: text
    character(len(text)) :: lower_case
    integer :: i

    lower_case = text
    do i = 1, len(text)
      if (lge(text(i:i), "A") .and. lle(text(i:i), "Z")) then
        lower_case(i:i) = achar(iachar(text(i:i)) + 32)
      end if
    end do
  end function lower_case

  pure function listed(names) result(text)
    character(*), intent(in) :: names(:)
    character(:), allocatable :: text
    integer :: k

    text = ""
    do k = 1, size(names)
      text = text//" &"//trim(names(k))
    end do
  end function listed
end module pyroche_namelist_files

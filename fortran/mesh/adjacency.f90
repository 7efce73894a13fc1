!> Which tiles of a triangle mesh meet, and along which edges.
!>
!> Edge e of a tile runs from its corner e to the next. It is numbered 3 (tile - 1) + e, and its
!> twin is the edge of the neighbouring tile that runs the other way.
module pyroche_adjacency
  implicit none
  private
  public :: twin_edges, label_parts

  integer, parameter, public :: next_corner(3) = [2, 3, 1], previous_corner(3) = [3, 1, 2]

contains

  !> The twin of each edge, (corner, tile); zero where there is none. With its result, this
  !> takes 36 bytes a tile and 4 a vertex, for which the caller must know that there is room.
  pure function twin_edges(triangles, vertex_count) result(twins)
    integer, intent(in) :: triangles(:, :), vertex_count
    integer :: twins(3, size(triangles, 2))
    ! For each vertex, a linked list of the edges that leave it and still lack a twin.
    integer :: head(vertex_count), link(size(triangles)), destination(size(triangles))
    integer :: tile, corner, edge, from, to, other, before

    head = 0
    twins = 0
    do tile = 1, size(triangles, 2)
      do corner = 1, 3
        edge = 3*(tile - 1) + corner
        from = triangles(corner, tile)
        to = triangles(next_corner(corner), tile)
        before = 0
        other = head(to)
        do while (other /= 0)
          if (destination(other) == from) exit
          before = other
          other = link(other)
        end do

        if (other == 0) then
          destination(edge) = to
          link(edge) = head(from)
          head(from) = edge
        else
          twins(corner, tile) = other
          twins(mod(other - 1, 3) + 1, (other + 2)/3) = edge
          if (before == 0) head(to) = link(other)
          if (before /= 0) link(before) = link(other)
        end if
      end do
    end do
  end function twin_edges

  !> Number the connected parts of a mesh from one, and give each tile the number of its part.
  !> With its result, this takes 8 bytes a tile.
  pure function label_parts(twins) result(labels)
    integer, intent(in) :: twins(:, :)
    integer :: labels(size(twins, 2))
    integer :: stack(size(twins, 2)), parts, top, seed, tile, corner, neighbour

    labels = 0
    parts = 0
    do seed = 1, size(labels)
      if (labels(seed) /= 0) cycle
      parts = parts + 1
      labels(seed) = parts
      stack(1) = seed
      top = 1
      do while (top > 0)
        tile = stack(top)
        top = top - 1
        do corner = 1, 3
          neighbour = (twins(corner, tile) + 2)/3
          if (neighbour == 0) cycle
          if (labels(neighbour) /= 0) cycle
          labels(neighbour) = parts
          top = top + 1
          stack(top) = neighbour
        end do
      end do
    end do
  end function label_parts
end module pyroche_adjacency

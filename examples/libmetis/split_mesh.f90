! Splits a mesh of squares, numbered from 1, through METIS's Fortran names. For the default build.
program split_mesh
  implicit none
  integer, parameter :: side = 40, cells = side**2, points = (side + 1)**2, blocks = 4, numbering = 18
  integer :: eptr(cells + 1), eind(4*cells), ones(cells), epart(cells), npart(points), options(40)
  integer :: cell, corner, cut
  real :: shares(blocks) = 1.0/blocks
  integer, external :: METIS_SetDefaultOptions, METIS_PartMeshDual

  eptr(1) = 1
  do cell = 1, cells
    corner = cell + (cell - 1)/side
    eind(eptr(cell):eptr(cell) + 3) = [corner, corner + 1, corner + side + 2, corner + side + 1]
    eptr(cell + 1) = eptr(cell) + 4
  end do
  ones = 1
  if (METIS_SetDefaultOptions(options) /= 1) error stop
  options(numbering) = 1
  if (METIS_PartMeshDual(cells, points, eptr, eind, ones, ones, 2, blocks, shares, options, cut, epart, npart) /= 1) &
    error stop
  print '(a, i0, a, i0, a, i0)', 'cut ', cut, ' with blocks ', minval(epart), ' to ', maxval(epart)
end program split_mesh

# A PETSc program that knows nothing of stepwell, for the tests of -dll_append.
add_executable(plain_petsc ${CMAKE_CURRENT_LIST_DIR}/plain_petsc.c)
target_link_libraries(plain_petsc PRIVATE PkgConfig::PETSC MPI::MPI_C m)

add_library(leak MODULE ${CMAKE_CURRENT_LIST_DIR}/leak.c)
target_link_libraries(leak PRIVATE PkgConfig::PETSC MPI::MPI_C)

# The tests build these against an installed stepwell. Here they only give the linter their flags.
file(GLOB clients ${CMAKE_CURRENT_LIST_DIR}/clients/*.c ${CMAKE_CURRENT_LIST_DIR}/linked/*.c)
add_library(library_clients OBJECT EXCLUDE_FROM_ALL ${clients})
target_link_libraries(library_clients PRIVATE stepwell_schemes)

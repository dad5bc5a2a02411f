# A PETSc program that knows nothing of stepwell, for the tests of -dll_append.
add_executable(plain_petsc ${CMAKE_CURRENT_LIST_DIR}/plain_petsc.c)
target_link_libraries(plain_petsc PRIVATE PkgConfig::PETSC MPI::MPI_C m)

add_library(leak MODULE ${CMAKE_CURRENT_LIST_DIR}/leak.c)
target_link_libraries(leak PRIVATE PkgConfig::PETSC MPI::MPI_C)

# The tests build this against an installed stepwell. Here it only gives the linter its flags.
add_library(linked_decay OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/linked/decay.c)
target_link_libraries(linked_decay PRIVATE stepwell_schemes)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(stepwell_schemes SHARED ${sources})
set_target_properties(stepwell_schemes PROPERTIES OUTPUT_NAME stepwell)
target_include_directories(stepwell_schemes PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(stepwell_schemes PUBLIC PkgConfig::PETSC MPI::MPI_C m PRIVATE LAPACK::LAPACK)
# A function of the same name in the host program must not take the place of one of the library's.
if(NOT APPLE)
  target_link_options(stepwell_schemes PRIVATE LINKER:-Bsymbolic-functions)
endif()

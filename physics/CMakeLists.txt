file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/presets/generate_kernels.c)
add_library(stepwell_physics STATIC ${sources})
target_include_directories(stepwell_physics PUBLIC ${PROJECT_SOURCE_DIR} ${FFTW_INCLUDE_DIR})
target_link_libraries(stepwell_physics PUBLIC PkgConfig::PETSC MPI::MPI_C ${FFTW_LIBRARY}
                                              PkgConfig::UTF8PROC LAPACK::LAPACK ${CMAKE_DL_LIBS} m)
# What a module needs beyond that stands in a build.cmake beside its sources.
file(GLOB_RECURSE modules CONFIGURE_DEPENDS build.cmake)
foreach(module ${modules})
  include(${module})
endforeach()

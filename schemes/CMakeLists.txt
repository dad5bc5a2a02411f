include(petsc_layouts_check.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/petsc_layouts_check.c)
add_library(stepwell_objects OBJECT ${sources})
set_target_properties(stepwell_objects PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(stepwell_objects PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(stepwell_objects PUBLIC PkgConfig::PETSC MPI::MPI_C m LAPACK::LAPACK)

# The program and the unit tests need the internals, and link this.
add_library(stepwell_schemes STATIC)
target_link_libraries(stepwell_schemes PUBLIC stepwell_objects)

# libstepwell.so. Its SOVERSION rises only if programs that were built against an earlier release cannot run with it.
add_library(stepwell_library SHARED)
target_link_libraries(stepwell_library PRIVATE stepwell_objects)
set_target_properties(stepwell_library PROPERTIES OUTPUT_NAME stepwell VERSION ${PROJECT_VERSION} SOVERSION 0)

if(NOT APPLE)
  set(exports ${CMAKE_CURRENT_SOURCE_DIR}/libstepwell.map)
  target_link_options(stepwell_library PRIVATE LINKER:--version-script=${exports})
  set_target_properties(stepwell_library PROPERTIES LINK_DEPENDS ${exports})
  # The program exports the same names. So libstepwell.so or a user's library, loaded into it by -dll_append, calls the
  # program's copy, and there is one registry.
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${exports})
  file(READ ${exports} names)
  string(REGEX REPLACE "global:|local: \\*;" "" names "${names}")
  file(GENERATE OUTPUT exports.list CONTENT "${names}")
  target_link_options(stepwell_schemes INTERFACE LINKER:--dynamic-list=${CMAKE_CURRENT_BINARY_DIR}/exports.list)
endif()

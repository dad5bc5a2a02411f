file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.c)
add_library(stepwell_app STATIC ${sources})
target_compile_definitions(stepwell_app PUBLIC STEPWELL_VERSION="${PROJECT_VERSION}")
target_link_libraries(stepwell_app PUBLIC stepwell_preset_kernels stepwell_schemes HDF5::HDF5 PkgConfig::YAML
                                          PkgConfig::JANSSON Iconv::Iconv)
# Nothing refers to the check of the processor, so the linker would not take it from an archive.
add_executable(stepwell main.c ${PROJECT_SOURCE_DIR}/schemes/processor_check.c)
target_link_libraries(stepwell PRIVATE stepwell_app)
# What a module needs beyond that stands in a build.cmake beside its sources.
file(GLOB_RECURSE modules CONFIGURE_DEPENDS build.cmake)
foreach(module ${modules})
  include(${module})
endforeach()

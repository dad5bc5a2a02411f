# Refuses a PETSc whose private layouts are not those of petsc_layouts.h. The answer is kept until either changes.
set(check ${CMAKE_CURRENT_LIST_DIR}/petsc_layouts_check.c)
file(SHA1 ${CMAKE_CURRENT_LIST_DIR}/petsc_layouts.h layouts)
set(checked "${PETSC_PREFIX} ${PETSC_VERSION} ${layouts}")
if(NOT STEPWELL_LAYOUTS_CHECKED STREQUAL checked)
  set(program ${CMAKE_CURRENT_BINARY_DIR}/petsc_layouts_check)
  try_compile(compiled ${CMAKE_CURRENT_BINARY_DIR} ${check} CMAKE_FLAGS -DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR}
              LINK_LIBRARIES PkgConfig::PETSC MPI::MPI_C m OUTPUT_VARIABLE said COPY_FILE ${program})
  if(compiled)
    execute_process(COMMAND ${CMAKE_COMMAND} -E env --unset=PETSC_OPTIONS OMPI_MCA_ess_singleton_isolated=1 ${program}
                    TIMEOUT 60 OUTPUT_VARIABLE said ERROR_VARIABLE said)
  endif()
  if(said MATCHES "the layouts agree")
    set(STEPWELL_LAYOUTS_CHECKED "${checked}" CACHE INTERNAL "The PETSc and the petsc_layouts.h that agreed")
  elseif(compiled AND NOT said MATCHES "PETSc has started") # as on a login node that forbids MPI
    message(WARNING "PETSc cannot start here, so its private layouts are unchecked. Run ${program} where it can: "
                    "it must print that the layouts agree.")
  else()
    message(FATAL_ERROR "The private layouts of PETSc ${PETSC_VERSION} are not those in schemes/petsc_layouts.h. "
                        "Use another version of PETSc, or adapt that file.\n${said}")
  endif()
endif()

# This only gives the linter its flags.
add_library(petsc_layouts_check OBJECT EXCLUDE_FROM_ALL ${check})
target_include_directories(petsc_layouts_check PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(petsc_layouts_check PRIVATE PkgConfig::PETSC MPI::MPI_C)

# What `cmake --install` puts under a prefix, and the Debian package of it. The installed tree may be moved.
include(CMakePackageConfigHelpers)
set(data_folder ${CMAKE_INSTALL_DATADIR}/stepwell)
set(header_folder ${CMAKE_INSTALL_INCLUDEDIR}/stepwell)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/stepwell)

# A site's PETSc is seldom on the loader's path, so its place is recorded too.
set_target_properties(stepwell stepwell_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
if(PETSC_DIR) # the link path leaves out a PETSc that lies inside this checkout
  set_property(TARGET stepwell stepwell_library APPEND PROPERTY INSTALL_RPATH ${PETSC_LIBDIR})
endif()
install(TARGETS stepwell stepwell_library)

# The library's interface, and what a model built outside the project needs.
file(GLOB capabilities RELATIVE ${PROJECT_SOURCE_DIR} schemes/capabilities/*.h)
foreach(header schemes/stepwell.h schemes/archive.h schemes/capabilities.h ${capabilities} schemes/catalogue/scheme.h
        schemes/petsc_versions.h physics/model.h physics/stencil.h)
  get_filename_component(folder ${header} DIRECTORY)
  install(FILES ${header} DESTINATION ${header_folder}/${folder})
endforeach()

set(generated ${PROJECT_BINARY_DIR}/package)
file(RELATIVE_PATH pkgconfig_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(app/cmake/stepwell.pc.in ${generated}/stepwell.pc @ONLY)
configure_package_config_file(app/cmake/stepwellConfig.cmake.in ${generated}/stepwellConfig.cmake
                              INSTALL_DESTINATION ${package_folder} PATH_VARS header_folder CMAKE_INSTALL_LIBDIR)
write_basic_package_version_file(${generated}/stepwellConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${generated}/stepwell.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${generated}/stepwellConfig.cmake ${generated}/stepwellConfigVersion.cmake DESTINATION ${package_folder})

install(DIRECTORY runs/ DESTINATION ${data_folder}/runs FILES_MATCHING PATTERN *.yaml PATTERN *.csv PATTERN *.slurm
        PATTERN benchmarks EXCLUDE)
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The stepwell developers")
set(CPACK_PACKAGE_DESCRIPTION "Integrates a PDE or ODE that is described in a short case file, on PETSc and MPI,
with any classical scheme, and writes HDF5 that ParaView opens.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Beyond the linked libraries: mpirun, a compiler for typed equations, and what `stepwell plot` imports.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "mpi-default-bin, gcc | c-compiler, libc6-dev, python3, python3-h5py, python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "paraview, petsc-dev, bash-completion")
include(CPack)

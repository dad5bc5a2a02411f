# The baselines, built only on request, as the target `peers`.
# -Ofast also flushes denormals, which would otherwise slow them on gray_scott.
add_custom_target(peers)
foreach(peer petsc cvode floor empty)
  add_executable(peer_${peer} ${peer}.c workloads.c)
  target_include_directories(peer_${peer} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(peer_${peer} PRIVATE -Ofast)
  target_link_options(peer_${peer} PRIVATE -Ofast)
  target_link_libraries(peer_${peer} PRIVATE MPI::MPI_C m)
  add_dependencies(peers peer_${peer})
endforeach()
target_link_libraries(peer_petsc PRIVATE PkgConfig::PETSC)
target_link_libraries(peer_empty PRIVATE PkgConfig::PETSC)
target_link_libraries(peer_cvode PRIVATE sundials_cvode sundials_nvecserial)

# The fuzzers need clang, and are built only by tests/fuzz/run. Other builds know their sources, for the linters.
foreach(name formulas cases tables arrays)
  add_executable(fuzz_${name} EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/${name}.c ${CMAKE_CURRENT_LIST_DIR}/start.c)
  target_link_libraries(fuzz_${name} PRIVATE stepwell_app -fsanitize=fuzzer)
endforeach()

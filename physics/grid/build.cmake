# Row loops wait on chains of additions, unless the compiler interleaves several turns of each.
if(CMAKE_C_COMPILER_ID STREQUAL GNU)
  set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/rows.c PROPERTIES COMPILE_OPTIONS
                              "-funroll-loops;--param=max-unroll-times=4;-fschedule-insns;-fsched-pressure")
endif()

add_executable(large_blocks EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/large_blocks.c)
target_link_libraries(large_blocks PRIVATE stepwell_app)

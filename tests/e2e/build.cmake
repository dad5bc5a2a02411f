add_library(bad_disk MODULE ${CMAKE_CURRENT_LIST_DIR}/bad_disk.c)
target_link_libraries(bad_disk PRIVATE ${CMAKE_DL_LIBS})
add_executable(denormals ${CMAKE_CURRENT_LIST_DIR}/denormals.c)
target_include_directories(denormals PRIVATE ${PROJECT_SOURCE_DIR})

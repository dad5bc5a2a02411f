add_library(bad_disk MODULE ${CMAKE_CURRENT_LIST_DIR}/bad_disk.c)

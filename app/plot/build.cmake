# The program finds the Python package relative to itself: by links in a build folder, and as files once installed.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/stepwell)
foreach(entry draw.py stepwell)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/app/python/${entry} ${PROJECT_BINARY_DIR}/share/stepwell/${entry} SYMBOLIC)
endforeach()
install(DIRECTORY ${PROJECT_SOURCE_DIR}/app/python/ DESTINATION ${CMAKE_INSTALL_DATADIR}/stepwell FILES_MATCHING PATTERN *.py
        PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE PATTERN *.egg-info EXCLUDE)
file(RELATIVE_PATH data_from_program ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/stepwell)
set_property(SOURCE ${CMAKE_CURRENT_LIST_DIR}/plot.c APPEND PROPERTY COMPILE_DEFINITIONS
             STEPWELL_DATA_FROM_PROGRAM="${data_from_program}")

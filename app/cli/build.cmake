configure_file(${CMAKE_CURRENT_LIST_DIR}/stepwell.1.in ${PROJECT_BINARY_DIR}/stepwell.1 @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/stepwell.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/completion.bash RENAME stepwell
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

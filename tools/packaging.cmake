# `cmake --install`, and the Debian package that `cpack` makes.
include(GNUInstallDirs)

# Hercules loads a module by its device type only from its own directory, whatever our prefix is.
find_path(hercules_modules hdt2703.so
  PATHS /usr/lib /usr/local/lib /usr/lib64 /usr/local/lib64 PATH_SUFFIXES hercules
  NO_DEFAULT_PATH NO_CACHE)
if(NOT hercules_modules)
  set(hercules_modules /usr/lib/hercules)
endif()
set(FEP3705_MODULE_DIR ${hercules_modules} CACHE STRING
  "Where the Hercules module is installed; a relative path starts at the prefix")

configure_file(fep3705.1.in fep3705.1 @ONLY)
file(ARCHIVE_CREATE OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/fep3705.1.gz
  PATHS ${CMAKE_CURRENT_BINARY_DIR}/fep3705.1 FORMAT raw COMPRESSION GZip)

install(TARGETS fep3705 RUNTIME)
install(TARGETS hdtfep3705 LIBRARY DESTINATION ${FEP3705_MODULE_DIR})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/fep3705.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE TYPE DOC RENAME copyright)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC OPTIONAL)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/conf/examples TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The fep3705 authors")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION otherosfs)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS hercules)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "c3270 | x3270, telnet, tshark")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
"Runs NCP and EP instruction by instruction inside Hercules, with TN3270, telnet,
SDLC, BSC and DLSw on TCP. It holds none of IBM's programs.")
set(CPACK_STRIP_FILES ON)
include(CPack)

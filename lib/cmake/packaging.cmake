# One Debian package with the command, the static library and its headers: cpack -G DEB
install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES THIRD-PARTY.md TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The ketsweep authors")
set(CPACK_PACKAGE_DESCRIPTION "The ketsweep command, and the C++ library with its headers and CMake package.")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/deb_licences.cmake)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# The library is static, so a program that links it also links these.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libbliss-dev, libfmt-dev, libhwy-dev, libopenblas-openmp-dev, libtomlplusplus-dev, libzip-dev, zlib1g-dev")
include(CPack)

# Programs find their shared libraries where the build found them, both in the build folder and once installed.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
# To change the path on installing, CMake would pad it with colons, which make the loader search the current folder.
set(CMAKE_BUILD_WITH_INSTALL_RPATH ON)

# CMake leaves out libraries below the source or build folder, as those of a project's own conda environment are.
cmake_path(CONVERT "$ENV{CMAKE_PREFIX_PATH}" TO_CMAKE_PATH_LIST prefixes)
foreach(prefix IN LISTS CMAKE_PREFIX_PATH prefixes)
  cmake_path(IS_PREFIX CMAKE_SOURCE_DIR "${prefix}" below_sources)
  cmake_path(IS_PREFIX CMAKE_BINARY_DIR "${prefix}" below_build)
  if(below_sources OR below_build)
    list(APPEND CMAKE_INSTALL_RPATH "${prefix}/lib")
  endif()
endforeach()

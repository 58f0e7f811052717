# Finds what the build needs, and names all that is missing at once.
list(PREPEND CMAKE_MODULE_PATH ${CMAKE_CURRENT_LIST_DIR})
set(missing_names)
set(missing_packages)

macro(ketsweep_miss debian_package wanted)
  list(APPEND missing_names "${wanted}")
  list(APPEND missing_packages ${debian_package})
endmacro()

# ketsweep_find(DEBIAN_PACKAGE NAME [ARGUMENTS OF find_package])
macro(ketsweep_find debian_package name)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    string(REGEX MATCH "^[0-9.]+" least_version "${ARGN}")
    string(STRIP "${name} ${least_version}" wanted)
    ketsweep_miss(${debian_package} "${wanted}")
  endif()
endmacro()

# Asked for a version, Eigen accepts no other major version, and both 3.4 and 5 will do.
find_package(Eigen3 QUIET NO_MODULE)
if(NOT Eigen3_FOUND OR Eigen3_VERSION VERSION_LESS 3.4)
  ketsweep_miss(libeigen3-dev "Eigen3 3.4")
endif()
ketsweep_find(libboost-dev Boost 1.74 CONFIG)
ketsweep_find(libtomlplusplus-dev tomlplusplus 3.3)
ketsweep_find(nlohmann-json3-dev nlohmann_json 3.11)
ketsweep_find(libfmt-dev fmt 9)
ketsweep_find(libhwy-dev hwy 1.0)
ketsweep_find(zlib1g-dev ZLIB 1.2.9)
ketsweep_find(libzip-dev LibZip 1.7)
ketsweep_find(libbliss-dev Bliss)
# GCC brings its own.
ketsweep_find(libomp-dev OpenMP COMPONENTS CXX)
# OpenBLAS's OpenMP build comes first: its pthread build would fight our threads for the cores.
find_library(KETSWEEP_OPENBLAS openblas PATH_SUFFIXES openblas-openmp)
if(KETSWEEP_OPENBLAS)
  set(LAPACK_LIBRARIES ${KETSWEEP_OPENBLAS})
else()
  ketsweep_find(libopenblas-openmp-dev LAPACK)
endif()
if(KETSWEEP_BUILD_COMMAND)
  ketsweep_find(libcli11-dev CLI11 2.1)
  if(KETSWEEP_MPI)
    set(MPI_CXX_SKIP_MPICXX ON)
    # CMake 3.25 defines the target MPI::MPI_CXX even without MPI. Only MPI_CXX_FOUND tells.
    find_package(MPI QUIET COMPONENTS CXX)
  endif()
endif()
if(KETSWEEP_BUILD_PYTHON)
  ketsweep_find(python3-dev Python 3.10 COMPONENTS Interpreter Development.Module)
endif()

if(missing_names)
  list(JOIN missing_names ", " missing_names)
  list(JOIN missing_packages " " missing_packages)
  # Indented lines are not wrapped, so the command can be copied.
  message(FATAL_ERROR "ketsweep needs these, which are missing or too old:\n  ${missing_names}\n"
                      "On Debian or Ubuntu:\n  sudo apt-get install ${missing_packages}\n"
                      "Elsewhere, install them and add their prefix to the environment variable CMAKE_PREFIX_PATH.")
endif()

if(NOT CMAKE_CROSSCOMPILING)
  try_run(lapack_status lapack_links SOURCE_FROM_CONTENT lapack_integers.cpp [[
    #include <cstdio>
    #include "lapack_integers.hpp"
    int main() {
      const char* fault = ketsweep::detail::fault_of_lapack_integers();
      return fault != nullptr && std::puts(fault) >= 0;
    }]] NO_CACHE CXX_STANDARD 20 LINK_LIBRARIES ${LAPACK_LIBRARIES}
    CMAKE_FLAGS -DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR}/lib/linalg
    COMPILE_OUTPUT_VARIABLE lapack_log RUN_OUTPUT_VARIABLE lapack_fault)
  if(NOT lapack_links)
    set(lapack_fault "${lapack_log}\nit lacks LAPACK's plain names, as builds with 64-bit integers often do\n")
  endif()
  if(NOT lapack_links OR NOT lapack_status EQUAL 0)
    message(FATAL_ERROR "ketsweep cannot use ${LAPACK_LIBRARIES}:\n  ${lapack_fault}"
                        "Name another with -DKETSWEEP_OPENBLAS=/path/to/libopenblas.so. "
                        "On Debian or Ubuntu it is in libopenblas-openmp-dev.")
  endif()
endif()

if(KETSWEEP_BUILD_PYTHON)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir OUTPUT_VARIABLE nanobind_folder
                  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  find_package(nanobind 3.1 CONFIG QUIET HINTS ${nanobind_folder})
  if(NOT nanobind_FOUND)
    message(FATAL_ERROR "The Python module needs nanobind:\n  ${Python_EXECUTABLE} -m pip install 'nanobind>=3.1,<4'")
  endif()
endif()

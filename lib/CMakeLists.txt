# What code needs that includes the private headers: the library itself, its unit tests and its benchmarks.
add_library(ketsweep_internals INTERFACE)
target_include_directories(ketsweep_internals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(ketsweep_internals INTERFACE Eigen3::Eigen Boost::headers hwy::hwy
                                                   nlohmann_json::nlohmann_json OpenMP::OpenMP_CXX)
target_compile_definitions(ketsweep_internals INTERFACE
  # Eigen aligns its memory by the -m flags. Under other names, our copies of its functions cannot be exchanged
  # by the linker for those of a caller who builds with other flags.
  Eigen=ketsweep_Eigen
  EIGEN_DONT_PARALLELIZE
  # A tile is an array of registers, which needs registers of a fixed size. SSSE3 would add only compile time.
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

add_library(ketsweep STATIC)
add_library(ketsweep::ketsweep ALIAS ketsweep)
set_target_properties(ketsweep PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(ketsweep PUBLIC cxx_std_20)
target_compile_options(ketsweep PRIVATE -fno-semantic-interposition)
target_include_directories(ketsweep PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(ketsweep PUBLIC fmt::fmt
                               PRIVATE $<BUILD_INTERFACE:ketsweep_internals> hwy::hwy OpenMP::OpenMP_CXX
                                       tomlplusplus::tomlplusplus ZLIB::ZLIB LibZip::LibZip Bliss::Bliss
                                       ${LAPACK_LIBRARIES})
set_source_files_properties(core/version.cpp PROPERTIES COMPILE_DEFINITIONS KETSWEEP_VERSION="${PROJECT_VERSION}")

# In order: each layer includes only from those before it.
set(layers core linalg tensors hilbert symmetry controls optimize problem kernels/spin kernels/levels kernels/sparse
           kernels/distributed kernels/composite kernels/spectral kernels/split_spins kernels/split_levels propagation
           relaxation pipeline objectives engines planning runs api formats atoms io report)
foreach(layer IN LISTS layers)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  target_sources(ketsweep PRIVATE ${sources})
  # Small layers share a unit with their neighbours.
  string(REGEX REPLACE "^linalg$" "core" unit ${layer})
  string(REGEX REPLACE "^controls$" "problem" unit ${unit})
  string(REGEX REPLACE "^(relaxation|pipeline)$" "propagation" unit ${unit})
  string(REGEX REPLACE "^objectives$" "planning" unit ${unit})
  string(REGEX REPLACE "^kernels/split_(spins|levels)$" "splitting" unit ${unit})
  string(REGEX REPLACE "/.*" "" unit ${unit})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
endforeach()
file(GLOB sources CONFIGURE_DEPENDS engines/mps/*.cpp)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP tensors)

# Parsing the standard headers takes most of the time, so each layer compiles as one unit. Left out are the files that
# Highway includes once per target, and those that instantiate large libraries.
set_target_properties(ketsweep PROPERTIES UNITY_BUILD ${KETSWEEP_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
set_source_files_properties(core/version.cpp linalg/algebra.cpp kernels/spin/spin_tiles.cpp kernels/split_spins/loops.cpp
                            kernels/levels/level_tiles.cpp kernels/split_levels/tile_loops.cpp
                            linalg/small_eigenbasis.cpp linalg/small_product.cpp tensors/tensor_loops.cpp
                            engines/lanes/bundle.cpp engines/superoperator/panels.cpp
                            linalg/eigensystem.cpp linalg/quadrature.cpp linalg/normal_points.cpp io/json.cpp
                            io/stored_run.cpp report/amplitude_spectrum.cpp controls/correlation.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(NOT KETSWEEP_INSTALL)
  return()
endif()
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ketsweep)
write_basic_package_version_file(ketsweep-config-version.cmake COMPATIBILITY AnyNewerVersion)
math(EXPR next_fmt "${fmt_VERSION_MAJOR} + 1")
configure_file(cmake/ketsweep-config.cmake.in ketsweep-config.cmake @ONLY)
install(TARGETS ketsweep EXPORT ketsweep-targets)
install(DIRECTORY include/ketsweep TYPE INCLUDE)
install(EXPORT ketsweep-targets NAMESPACE ketsweep:: DESTINATION ${package_folder})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/ketsweep-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/ketsweep-config-version.cmake
              cmake/FindLibZip.cmake cmake/FindBliss.cmake DESTINATION ${package_folder})

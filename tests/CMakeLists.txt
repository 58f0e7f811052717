find_package(Boost 1.74 CONFIG REQUIRED COMPONENTS unit_test_framework)
# The system's Python comes first, since the packages that the tests need are installed for it.
if(EXISTS /usr/bin/python3 AND NOT Python3_EXECUTABLE)
  set(Python3_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)

file(GLOB suites CONFIGURE_DEPENDS */*_test.cpp)
file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_executable(unit_tests main.cpp ${suites} ${support})
target_include_directories(unit_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(unit_tests PRIVATE ketsweep ketsweep_internals Boost::unit_test_framework)
target_compile_definitions(unit_tests PRIVATE BOOST_TEST_DYN_LINK)
set_source_files_properties(formats/real_files_test.cpp PROPERTIES
                            COMPILE_DEFINITIONS KETSWEEP_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/formats/data")
target_precompile_headers(unit_tests PRIVATE <boost/test/unit_test.hpp> <fmt/format.h> <complex> <filesystem> <random>)
# The suites take longer to optimise than to run. The references in support/ do the arithmetic, and stay optimised.
target_compile_options(unit_tests PRIVATE -O0)
set_target_properties(unit_tests PROPERTIES UNITY_BUILD ON)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(main.cpp ${support} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
set_source_files_properties(${support} PROPERTIES COMPILE_OPTIONS -O1)

add_executable(time_reader EXCLUDE_FROM_ALL formats/time_reader.cpp)
target_link_libraries(time_reader PRIVATE ketsweep ketsweep_internals)

# Some tests run more threads than there are cores, where a thread that spins holds up the others.
set(environment OMP_WAIT_POLICY=passive)

# Each file holds one suite, named after it.
foreach(file IN LISTS suites)
  cmake_path(GET file STEM suite)
  add_test(NAME ${suite} COMMAND unit_tests --run_test=${suite})
  set_tests_properties(${suite} PROPERTIES LABELS unit ENVIRONMENT "${environment}")
endforeach()

file(GLOB scripts CONFIGURE_DEPENDS command/test_*.py)
foreach(file IN LISTS scripts)
  cmake_path(GET file STEM module)
  add_test(NAME command_${module} COMMAND Python3::Interpreter -B -m unittest ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/command)
  set_tests_properties(command_${module} PROPERTIES LABELS command
                       ENVIRONMENT "${environment};KETSWEEP=${PROJECT_BINARY_DIR}/ketsweep")
endforeach()

# A sanitized library links only into a sanitized program, before which nothing may be loaded.
if(NOT KETSWEEP_SANITIZERS)
  add_library(wide_lapack SHARED linalg/wide_lapack.cpp)
  add_test(NAME wide_lapack
           COMMAND ${CMAKE_COMMAND} -DLAPACK=$<TARGET_FILE:wide_lapack> -DKETSWEEP=$<TARGET_FILE:ketsweep_command>
                   -DSCRATCH=${CMAKE_CURRENT_BINARY_DIR}/wide-lapack -DGENERATOR=${CMAKE_GENERATOR}
                   -DCOMPILER=${CMAKE_CXX_COMPILER} -P ${CMAKE_CURRENT_SOURCE_DIR}/linalg/wide_lapack.cmake)
  set_tests_properties(wide_lapack PROPERTIES LABELS command)

  add_test(NAME installed_package
           COMMAND ${CMAKE_COMMAND} -DLIBRARY_BUILD=${PROJECT_BINARY_DIR} -DSCRATCH=${CMAKE_CURRENT_BINARY_DIR}/package
                   -DGENERATOR=${CMAKE_GENERATOR} -DCOMPILER=${CMAKE_CXX_COMPILER}
                   -DWITHOUT_MPI=$<NOT:$<TARGET_EXISTS:ketsweep_mpi>>
                   -P ${CMAKE_CURRENT_SOURCE_DIR}/package/install_and_run.cmake)
  set_tests_properties(installed_package PROPERTIES LABELS package ENVIRONMENT "${environment}")
endif()

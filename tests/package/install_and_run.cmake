# Installs the library from LIBRARY_BUILD under SCRATCH. Against that copy it then builds and tests this folder's project,
# and the programs of every release.
function(run)
  execute_process(COMMAND ${ARGN} COMMAND_ERROR_IS_FATAL ANY)
endfunction()

file(REMOVE_RECURSE ${SCRATCH})
run(${CMAKE_COMMAND} --install ${LIBRARY_BUILD} --prefix ${SCRATCH}/prefix)
file(GLOB released ${CMAKE_CURRENT_LIST_DIR}/../stored/*-programs)
foreach(project IN ITEMS ${CMAKE_CURRENT_LIST_DIR} ${released})
  cmake_path(GET project FILENAME name)
  run(${CMAKE_COMMAND} -S ${project} -B ${SCRATCH}/${name} -G ${GENERATOR} -DCMAKE_CXX_COMPILER=${COMPILER}
      -DCMAKE_PREFIX_PATH=${SCRATCH}/prefix -DCMAKE_DISABLE_FIND_PACKAGE_MPI=${WITHOUT_MPI} --no-warn-unused-cli)
  run(${CMAKE_COMMAND} --build ${SCRATCH}/${name})
  run(${CMAKE_CTEST_COMMAND} --test-dir ${SCRATCH}/${name} --output-on-failure --no-tests=error)
endforeach()

# A fmt of another major version is passed over, and is refused if the project has already chosen it.
include(CMakePackageConfigHelpers)
set(other_fmt ${SCRATCH}/other-fmt)
file(WRITE ${other_fmt}/fmt-config.cmake "")
write_basic_package_version_file(${other_fmt}/fmt-config-version.cmake VERSION 99.0.0 COMPATIBILITY AnyNewerVersion
                                 ARCH_INDEPENDENT)
run(${CMAKE_COMMAND} -S ${CMAKE_CURRENT_LIST_DIR} -B ${SCRATCH}/package -Dfmt_DIR=${other_fmt})
file(WRITE ${SCRATCH}/chosen/CMakeLists.txt [[
cmake_minimum_required(VERSION 3.25)
project(chosen LANGUAGES NONE)
find_package(fmt REQUIRED)
find_package(ketsweep REQUIRED)
]])
file(GLOB_RECURSE config ${SCRATCH}/prefix/ketsweep-config.cmake)
cmake_path(GET config PARENT_PATH config)
execute_process(COMMAND ${CMAKE_COMMAND} -S ${SCRATCH}/chosen -B ${SCRATCH}/chosen/build -G ${GENERATOR}
                        -Dfmt_DIR=${other_fmt} -Dketsweep_DIR=${config} RESULT_VARIABLE status ERROR_VARIABLE message)
if(status EQUAL 0 OR NOT message MATCHES "This ketsweep needs fmt")
  message(FATAL_ERROR "fmt 99 was not refused: ${message}")
endif()

# An empty entry in the RUNPATH would make the loader take this file.
file(WRITE ${SCRATCH}/current/libm.so.6 "no library")
foreach(command ${LIBRARY_BUILD}/ketsweep ${SCRATCH}/prefix/bin/ketsweep)
  run(${command} --version WORKING_DIRECTORY ${SCRATCH}/current)
endforeach()

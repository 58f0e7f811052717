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
      -DCMAKE_PREFIX_PATH=${SCRATCH}/prefix)
  run(${CMAKE_COMMAND} --build ${SCRATCH}/${name})
  run(${CMAKE_CTEST_COMMAND} --test-dir ${SCRATCH}/${name} --output-on-failure --no-tests=error)
endforeach()

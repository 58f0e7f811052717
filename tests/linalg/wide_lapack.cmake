# LAPACK is a library with 64-bit integers. Both configuring and the command KETSWEEP must refuse it.
function(require_refusal)
  execute_process(COMMAND ${ARGN} RESULT_VARIABLE status ERROR_VARIABLE message)
  if(NOT status EQUAL 1 OR NOT message MATCHES "has 64-bit integers")
    message(FATAL_ERROR "${ARGN} ended with ${status}: ${message}")
  endif()
endfunction()

set(sources ${CMAKE_CURRENT_LIST_DIR}/../..)
file(REMOVE_RECURSE ${SCRATCH})
require_refusal(${CMAKE_COMMAND} -S ${sources} -B ${SCRATCH} -G ${GENERATOR} -DCMAKE_CXX_COMPILER=${COMPILER}
                -DKETSWEEP_MPI=OFF -DKETSWEEP_OPENBLAS=${LAPACK})
set(ENV{LD_PRELOAD} ${LAPACK})
require_refusal(${KETSWEEP} optimize ${sources}/examples/toffoli.toml --out ${SCRATCH}/run)

# A project as a user of release 0.1.0 wrote it. Each program fails unless it does its job.
cmake_minimum_required(VERSION 3.25)
project(released LANGUAGES CXX)

find_package(ketsweep 0.1 REQUIRED)
find_package(MPI COMPONENTS CXX)

enable_testing()
function(add_program name)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE ketsweep::ketsweep ${ARGN})
  add_test(NAME ${name} COMMAND ${name})
endfunction()

file(COPY examples/ghz.toml DESTINATION .)
foreach(name first_program flip own_operator run_folder)
  add_program(${name})
endforeach()
if(MPI_CXX_FOUND)
  add_program(with_mpi MPI::MPI_CXX)
endif()

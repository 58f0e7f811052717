# Each example is also a test: it fails unless it reaches its target.
foreach(program first_program own_operator)
  add_executable(${program} ${program}.cpp)
  target_link_libraries(${program} PRIVATE ketsweep::ketsweep)
  add_test(NAME example_${program} COMMAND ${program})
endforeach()

file(GLOB problems CONFIGURE_DEPENDS *.toml)
foreach(problem IN LISTS problems)
  cmake_path(GET problem STEM name)
  add_test(NAME example_${name} COMMAND ketsweep_command optimize ${problem} --overwrite)
endforeach()

# The tests of the command under mpirun run this one.
if(KETSWEEP_MPI AND MPI_CXX_FOUND)
  add_executable(with_mpi cluster/with_mpi.cpp)
  target_link_libraries(with_mpi PRIVATE ketsweep::ketsweep MPI::MPI_CXX)
endif()

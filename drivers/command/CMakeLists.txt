# No time is spent here, but the linker gives these copies of the standard containers to the library too.
add_compile_options(-O1)
# CLI11 is slow to optimise.
set_source_files_properties(arguments.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_UNITY_BUILD_INCLUSION ON)
add_library(ketsweep_command_parts OBJECT arguments.cpp console.cpp main.cpp run_keeper.cpp signals.cpp)
target_link_libraries(ketsweep_command_parts PUBLIC ketsweep::ketsweep PRIVATE CLI11::CLI11)
set_target_properties(ketsweep_command_parts PROPERTIES UNITY_BUILD ${KETSWEEP_UNITY_BUILD})

function(add_command target name world)
  add_executable(${target} ${world})
  target_link_libraries(${target} PRIVATE ketsweep_command_parts ${ARGN})
  if(LINUX)
    target_sources(${target} PRIVATE start_check.cpp)
    target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
  endif()
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
  if(KETSWEEP_INSTALL)
    install(TARGETS ${target})
  endif()
endfunction()

add_command(ketsweep_command ketsweep world_alone.cpp)
if(KETSWEEP_MPI AND MPI_CXX_FOUND)
  # Under a launcher, ketsweep hands over to this one.
  add_command(ketsweep_mpi ketsweep-mpi world_mpi.cpp MPI::MPI_CXX)
  add_dependencies(ketsweep_command ketsweep_mpi)
endif()

# A project as a user of release 0.2.0 wrote it. Each program fails unless it does its job.
cmake_minimum_required(VERSION 3.25)
project(released LANGUAGES CXX)

find_package(ketsweep 0.2 REQUIRED)

enable_testing()
file(COPY examples/ghz.toml manual/library.toml DESTINATION .)
foreach(name library_page run_folder)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE ketsweep::ketsweep)
  add_test(NAME ${name} COMMAND ${name})
endforeach()

cmake_minimum_required(VERSION 3.25)
project(rabi LANGUAGES CXX)

find_package(ketsweep 0.1 REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)

add_executable(rabi rabi.cpp)
target_link_libraries(rabi PRIVATE ketsweep::ketsweep Eigen3::Eigen)
# Eigen aligns its memory by these flags, and the library was built without them.
target_compile_options(rabi PRIVATE -march=native)

enable_testing()
add_test(NAME rabi COMMAND rabi)

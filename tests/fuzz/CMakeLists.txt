# A project of its own, since libFuzzer needs Clang and only the parsers are built. tests/fuzz/run drives it.
cmake_minimum_required(VERSION 3.25)
project(ketsweep_fuzz LANGUAGES CXX)

find_package(fmt 9 REQUIRED)
find_package(tomlplusplus 3.3 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(LAPACK REQUIRED)
list(PREPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/../../lib/cmake)
find_package(LibZip 1.7 REQUIRED)

set(CMAKE_CXX_STANDARD 20)
set(lib ${PROJECT_SOURCE_DIR}/../../lib)
include_directories(${lib} ${lib}/include ${PROJECT_SOURCE_DIR}/..)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)
link_libraries(fmt::fmt)

# harness.cpp stands in for bytes.cpp and npy_state.cpp, so that no input can make a target open a real file.
file(GLOB formats CONFIGURE_DEPENDS ${lib}/formats/*.cpp)
list(FILTER formats EXCLUDE REGEX "/(bytes|npy_state).cpp$")
add_library(data_readers STATIC ${formats} harness.cpp)
target_link_libraries(data_readers PUBLIC model ZLIB::ZLIB LibZip::LibZip)

# The values that the readers make, and what spells out an operator. The rest must link, but is never called.
set(values alphabet band hermitian_operator letter_names matrix operator pattern space spin_operator state term_parser
           words)
list(TRANSFORM values REPLACE ".+" "${lib}/hilbert/\\0.cpp")
add_library(model STATIC ${values} ${lib}/core/typed_text.cpp)
set(uncalled basis)
list(TRANSFORM uncalled REPLACE ".+" "${lib}/hilbert/\\0.cpp")
add_library(model_rest STATIC ${uncalled})
target_compile_options(model_rest PRIVATE -O0 -fno-sanitize=all)
target_link_libraries(model PUBLIC model_rest)

file(GLOB problem CONFIGURE_DEPENDS ${lib}/io/read_*.cpp ${lib}/io/toml_*.cpp)
foreach(name data_files load overrides schema setting)
  list(APPEND problem ${lib}/io/${name}.cpp)
endforeach()
file(GLOB atoms CONFIGURE_DEPENDS ${lib}/atoms/*.cpp)
add_library(sequences STATIC ${atoms} ${lib}/linalg/band_matrix.cpp one_thread.cpp)
target_link_libraries(sequences PUBLIC data_readers LAPACK::LAPACK)
file(GLOB kinds CONFIGURE_DEPENDS ${lib}/objectives/*.cpp)
add_library(problem_reader STATIC ${problem} ${kinds} ${lib}/problem/objective.cpp)
target_link_libraries(problem_reader PUBLIC sequences tomlplusplus::tomlplusplus)
set_target_properties(sequences data_readers problem_reader model model_rest PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

file(GLOB targets CONFIGURE_DEPENDS fuzz_*.cpp)
foreach(file IN LISTS targets)
  cmake_path(GET file STEM target)
  add_executable(${target} ${file})
  target_link_libraries(${target} PRIVATE data_readers)
endforeach()
target_sources(fuzz_terms PRIVATE ../support/dense.cpp ../support/sampler.cpp ../support/sites.cpp ../support/spins.cpp)
target_sources(fuzz_formula PRIVATE ${lib}/controls/expression.cpp)
target_link_libraries(fuzz_problem PRIVATE problem_reader)
target_link_libraries(fuzz_sequence PRIVATE sequences)
# The reader takes only their keys from the kinds of objective, so the numerics behind them stay unlinked.
foreach(target fuzz_problem fuzz_sequence)
  target_link_options(${target} PRIVATE -no-pie LINKER:--unresolved-symbols=ignore-all)
endforeach()
target_sources(fuzz_run PRIVATE ${lib}/io/checkpoint_file.cpp ${lib}/io/stored_tables.cpp ${lib}/runs/checkpoint.cpp
                                ${lib}/runs/checkpoint_format_1.cpp)

# The compiled parts of the Python package. pyproject.toml drives this build, and installs the component "python".
file(GLOB sources CONFIGURE_DEPENDS binding/*.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(_core PRIVATE ketsweep::ketsweep OpenMP::OpenMP_CXX)
set_target_properties(_core nanobind-static PROPERTIES UNITY_BUILD ${KETSWEEP_UNITY_BUILD})
# nanobind's own sources are not written to our warnings.
target_compile_options(nanobind-static PRIVATE -w)
if(LINUX)
  # Other modules in the process may hold other versions of the same inline functions.
  target_link_options(_core PRIVATE LINKER:--exclude-libs,ALL)
endif()

install(TARGETS _core ketsweep_command DESTINATION ketsweep COMPONENT python EXCLUDE_FROM_ALL)

#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "ketsweep/ketsweep.hpp"

// The private module ketsweep._core. Names, defaults, docstrings and type checks belong to the package around it.
namespace ketsweep::python {

namespace nb = nanobind;

void bind_operators(nb::module_& module);
void bind_objectives(nb::module_& module);
void bind_problems(nb::module_& module);
void bind_outcomes(nb::module_& module);
void bind_calls(nb::module_& module);
void bind_files(nb::module_& module);

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

}  // namespace ketsweep::python

#include <omp.h>

#include <cstring>

#include "binding.hpp"

namespace ketsweep::python {
namespace {

/// The classes are written in Python, where each can also derive from a built-in exception.
void raise(const char* name, const Error& error, const std::string& key = {}) {
  // A message may quote a file that is not UTF-8.
  const auto text = [](const char* bytes) {
    return nb::steal(PyUnicode_DecodeUTF8(bytes, static_cast<Py_ssize_t>(std::strlen(bytes)), "replace"));
  };
  const nb::object type = nb::module_::import_("ketsweep._errors").attr(name);
  const nb::object exception = type(text(error.what()));
  if (!key.empty()) exception.attr("key") = text(key.c_str());
  PyErr_SetObject(type.ptr(), exception.ptr());
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const TooLarge& error) {
    raise("TooLarge", error, error.key());
  } catch (const InvalidInput& error) {
    raise("InvalidInput", error, error.key());
  } catch (const NumericalFailure& error) {
    raise("NumericalFailure", error);
  } catch (const OutputFailure& error) {
    raise("OutputFailure", error);
  } catch (const Error& error) {
    raise("Error", error);
  }
}

}  // namespace
}  // namespace ketsweep::python

NB_MODULE(_core, module) {
  using namespace ketsweep::python;
  // Notebooks and test runners keep objects beyond the interpreter's end, which is no fault of the user's.
  nb::set_leak_warnings(false);
  nb::register_exception_translator(translate);
  module.def("version", ketsweep::version);
  // The next parallel loop starts them again.
  module.def("end_idle_threads", [] { omp_pause_resource_all(omp_pause_soft); });
  bind_operators(module);
  bind_objectives(module);
  bind_problems(module);
  bind_outcomes(module);
  bind_calls(module);
  bind_files(module);
}

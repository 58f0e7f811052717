#pragma once

#include "binding.hpp"
#include "ketsweep/packing.hpp"

namespace ketsweep::python {

/// The bytes, and the Python functions within, which are pickle's to send.
nb::tuple to_python(const Packed& packed);
Packed from_python(const nb::bytes& bytes, const nb::list& functions);

/// Lets pickle and copy take the class, through the library's packing of a `Whole`: the class itself, or one that
/// derives from it.
template <class Whole, class T, class... Bases>
nb::class_<T, Bases...> picklable(nb::class_<T, Bases...> bound) {
  bound.def("__init__", [](T* place, const nb::bytes& bytes, const nb::list& functions) {
    new (place) T(unpack<Whole>(from_python(bytes, functions)));
  });
  bound.def("__reduce__", [](const T& value) {
    if constexpr (std::is_same_v<T, Whole>) {
      return nb::make_tuple(nb::type<T>(), to_python(pack(value)));
    } else {
      return nb::make_tuple(nb::type<T>(), to_python(pack(Whole{value})));
    }
  });
  return bound;
}

}  // namespace ketsweep::python

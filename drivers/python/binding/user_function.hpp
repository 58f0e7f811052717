#pragma once

#include <atomic>
#include <cstdint>
#include <memory>

#include "arrays.hpp"

namespace ketsweep::python {

/// A Python function inside a problem, which the library copies, calls and drops without the GIL.
class UserFunction {
 public:
  explicit UserFunction(nb::object function) : function_(new nb::object(std::move(function)), drop) {}

  /// use(function), with the GIL.
  template <class Use>
  auto call(const Use& use) const {
    const nb::gil_scoped_acquire gil;
    if (!gil) throw Interrupted();  // Python is shutting down
    ++calls;
    return use(*function_);
  }

  /// The caller must hold the GIL.
  [[nodiscard]] const nb::object& function() const { return *function_; }

  /// Of all such functions. A run during which this grows can be cut short by an exception at any point.
  static inline std::atomic<std::uint64_t> calls{0};

 private:
  static void drop(nb::object* function) {
    const nb::gil_scoped_acquire gil;
    if (gil) delete function;
  }

  std::shared_ptr<nb::object> function_;
};

/// MatrixFree::add_product, from a Python function that gives A·x.
struct UserProduct {
  void operator()(Complex c, std::span<const Complex> x, std::span<Complex> y) const {
    user.call([&](const nb::object& function) {
      // It gets a copy, which it may change or keep.
      const auto image = nb::cast<Array<Complex>>(function(to_numpy(std::vector<Complex>(x.begin(), x.end()))));
      if (image.size() != y.size())
        throw InvalidInput(
            fmt::format("the matrix-free operator gave {} numbers for a vector of {}", image.size(), y.size()));
      for (std::size_t i = 0; i < y.size(); ++i) y[i] += c * image.data()[i];
    });
  }

  UserFunction user;
};

/// A StateFunction, from a Python function of the states, their dimension and whether they are densities.
struct UserScore {
  double operator()(const FinalStates& states, std::span<Complex> derivative) const {
    return user.call([&](const nb::object& function) {
      const auto [value, slope] = nb::cast<std::pair<double, Array<Complex>>>(
          function(to_numpy(std::vector<Complex>(states.amplitudes.begin(), states.amplitudes.end())), states.dimension,
                   states.are_densities));
      std::copy_n(slope.data(), std::min(slope.size(), derivative.size()), derivative.begin());
      return value;
    });
  }

  UserFunction user;
};

/// A Moving<T> or a drive's field, from a Python function of the time.
template <class T>
struct UserCourse {
  T operator()(double time) const {
    return user.call([&](const nb::object& function) { return nb::cast<T>(function(time)); });
  }

  UserFunction user;
};

}  // namespace ketsweep::python

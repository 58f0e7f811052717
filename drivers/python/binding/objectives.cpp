#include "arrays.hpp"
#include "pickling.hpp"
#include "user_function.hpp"

namespace ketsweep::python {
namespace {

/// make(x), for one T, or for the Moving that a list of them or a function of time stands for.
template <class T, class Make>
Objective fixed_or_moving(const nb::object& given, const Make& make) {
  if (nb::isinstance<T>(given)) return make(nb::cast<T>(given));
  if (nb::isinstance<nb::list>(given)) return make(Moving<T>(nb::cast<std::vector<T>>(given)));
  return make(Moving<T>(std::function<T(double)>(UserCourse<T>{UserFunction(given)})));
}

void bind_states(nb::module_& module) {
  picklable<State>(nb::class_<State>(module, "State"))
      .def("plus", [](const State& left, const State& right) { return left + right; })
      .def("scaled", [](const State& state, Complex amplitude) { return amplitude * state; });
  module.def("ket", ket).def("ones", ones).def("levels", levels).def("basis_state", basis_state);
  module.def("qubits", qubits).def("normalized", normalized);
  module.def("dressed_qubits", dressed_qubits)
      .def("dressed", dressed)
      .def("coherent", coherent)
      .def("projector", projector);
  module.def(
      "ground",
      [](const Operator& op, const std::optional<State>& like) { return like ? ground(op, *like) : ground(op); },
      nb::arg(), nb::arg().none());
  module.def("amplitudes", [](const Array<Complex>& values) {
    return amplitudes(std::vector<Complex>(values.data(), values.data() + values.size()));
  });
}

}  // namespace

void bind_objectives(nb::module_& module) {
  bind_states(module);
  nb::enum_<Phase>(module, "Phase").value("free", Phase::free).value("fixed", Phase::fixed);
  nb::enum_<Measure>(module, "Measure")
      .value("trace", Measure::trace)
      .value("process", Measure::process)
      .value("average", Measure::average);
  nb::enum_<UpTo>(module, "UpTo").value("z", UpTo::z).value("local", UpTo::local);
  module.def("measured_by", measured_by)
      .def("up_to", up_to)
      .def("with_best", with_best)
      .def("power", power)
      .def("slew", slew);
  nb::class_<Gate>(module, "Gate")
      .def(nb::init<std::string, std::vector<int>, bool, std::optional<double>>())
      .def(nb::init<Matrix, std::vector<int>, bool, std::optional<double>>());
  picklable<Objective>(nb::class_<Objective>(module, "Objective"))
      .def("plus", [](const Objective& left, const Objective& right) { return left + right; })
      .def("scaled", [](const Objective& objective, double weight) { return weight * objective; })
      .def("throughout", [](const Objective& objective) { return throughout(objective); });

  module.def("state_transfer", [](const State& initial, const nb::object& target, Phase phase) {
    return fixed_or_moving<State>(target, [&](auto to) { return state_transfer(initial, std::move(to), phase); });
  });
  module.def("observable", [](const State& initial, const nb::object& measured) {
    return fixed_or_moving<Operator>(measured, [&](auto op) { return observable(initial, std::move(op)); });
  });
  module.def("density", [](const Operator& initial, const nb::object& measured) {
    return fixed_or_moving<Operator>(measured, [&](auto op) { return density(initial, std::move(op)); });
  });
  module.def("density_transfer", density_transfer).def("formula", formula).def("into", into);
  module.def("function", [](const std::variant<std::vector<State>, Operator>& initial, nb::callable of_states) {
    const UserScore score{UserFunction(std::move(of_states))};
    return std::visit([&](const auto& start) { return function(start, score); }, initial);
  });
  nb::class_<Spectator>(module, "Spectator").def(nb::init<int, std::optional<double>, std::vector<double>>());
  module.def("with_spectators", with_spectators);
  module.def("gate", [](const nb::object& target, const std::optional<std::vector<State>>& subspace, Phase phase) {
    return fixed_or_moving<Gate>(
        target, [&](auto to) { return subspace ? gate(std::move(to), *subspace, phase) : gate(std::move(to), phase); });
  });
}

}  // namespace ketsweep::python

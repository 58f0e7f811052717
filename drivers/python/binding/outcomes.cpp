#include <limits>

#include "arrays.hpp"
#include "pickling.hpp"

// Arrays cross as arrays. The single numbers and names cross as JSON, so they are the command's by construction.
namespace ketsweep::python {
namespace {

std::string json_without_gradient(Evaluation evaluation) {
  evaluation.gradient.clear();
  return evaluation.json();
}

nb::dict history_of(const Result& result) {
  nb::dict columns;
  const auto add = [&](const char* name, const auto& entry_of) {
    std::vector<decltype(entry_of(Iteration{}))> column;
    column.reserve(result.history.size());
    for (const Iteration& row : result.history) column.push_back(entry_of(row));
    columns[name] = to_numpy(std::move(column));
  };
  add("iteration", [](const Iteration& row) { return std::int64_t{row.iteration}; });
  add("value", [](const Iteration& row) { return row.value; });
  add("error", [](const Iteration& row) { return row.error; });
  add("seconds", [](const Iteration& row) { return row.seconds; });
  add("applications", [](const Iteration& row) { return static_cast<std::int64_t>(row.applications); });
  for (std::size_t i = 0; i < result.history_columns.size(); ++i)
    add(result.history_columns[i].c_str(), [i](const Iteration& row) {
      return i < row.columns.size() ? row.columns[i] : std::numeric_limits<double>::quiet_NaN();
    });
  return columns;
}

nb::dict by_name(const std::vector<TraceValues>& traces) {
  nb::dict arrays;
  for (const auto& [name, values] : traces) arrays[nb::str(name.data(), name.size())] = to_numpy(values);
  return arrays;
}

}  // namespace

void bind_outcomes(nb::module_& module) {
  picklable<Result>(nb::class_<Evaluation>(module, "Evaluation"))
      .def_ro("error", &Evaluation::error)
      .def_ro("accuracy", &Evaluation::accuracy)
      .def_ro("pulse", &Evaluation::pulse)
      .def_ro("seen", &Evaluation::seen)
      .def("gradient", [](const Evaluation& evaluation) { return to_numpy(evaluation.gradient); })
      .def("traces", [](const Evaluation& evaluation) { return by_name(evaluation.traces); })
      .def("record", json_without_gradient)
      .def("summary", &Evaluation::summary)
      .def("json", &Evaluation::json);

  picklable<Result>(nb::class_<Result, Evaluation>(module, "Result"))
      .def_ro("causes", &Result::causes)
      .def_ro("draft", &Result::draft)
      .def("history", history_of)
      .def("guess", [](const Result& result) { return to_numpy(result.guess); })
      .def("checkpoint",
           [](const Result& result) { return nb::bytes(result.checkpoint.data(), result.checkpoint.size()); })
      .def("record", &Result::json)
      .def("summary", [](const Result& result) { return result.summary_for(Interface::python); })
      .def("json", &Result::json);

  nb::class_<Trace>(module, "Trace")
      .def_ro("names", &Trace::names)
      .def_ro("levels", &Trace::levels)
      .def("traces", [](const Trace& course) { return by_name(course.traces); })
      .def("filter_functions",
           [](const Trace& course) {
             nb::dict all;
             for (const auto& [name, frequencies, spectrum, response] : course.filter_functions)
               all[name.c_str()] = nb::make_tuple(to_numpy(frequencies), to_numpy(spectrum), to_numpy(response));
             return all;
           })
      .def_ro("bond_dimensions", &Trace::bond_dimensions)
      .def("entropies", [](const Trace& course) { return to_numpy(course.entropies); })
      .def("times", [](const Trace& course) { return to_numpy(course.times); })
      .def("values", [](const Trace& course) { return to_numpy(course.values); })
      .def("observables", [](const Trace& course) { return to_numpy(course.observables); });

  nb::class_<MatrixProductState>(module, "MatrixProductState")
      .def_ro("sites", &MatrixProductState::sites)
      .def("tensors", [](const MatrixProductState& state) {
        nb::list tensors;
        for (const auto& [left, levels, right, entries] : state.tensors)
          tensors.append(to_numpy(entries, {left, levels, right}));
        return tensors;
      });

  nb::class_<Info>(module, "Info")
      .def_ro("draft", &Info::draft)
      .def("summary", &Info::summary)
      .def("json", &Info::json);
  nb::class_<GradientCheck>(module, "GradientCheck")
      .def("summary", &GradientCheck::summary)
      .def("json", &GradientCheck::json);
}

}  // namespace ketsweep::python

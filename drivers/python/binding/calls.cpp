#include <exception>
#include <utility>

#include "binding.hpp"
#include "user_function.hpp"

namespace ketsweep::python {
namespace {

// Taking the GIL from a busy thread takes 5 ms, which is more than many a slice.
constexpr double poll_interval = 0.1;

/// Calls of the library on one problem, without the GIL. An exception in a hook, and so Ctrl-C, is held back until the
/// library has stopped in good order.
class Call {
 public:
  Call(ProblemFile file, nb::callable on_progress, nb::callable on_warning)
      : file_(std::move(file)), on_progress_(std::move(on_progress)), on_warning_(std::move(on_warning)) {
    options_.interrupt = &interrupt_;
    options_.on_progress = [this](const Progress& progress) { poll(progress); };
    options_.on_warning = [this](const std::string& warning) { in_python([&] { on_warning_(warning); }); };
  }

  void set(const std::string& key, const std::string& value) {
    set_option(options_, key, value);
    problem_.origins["solver." + key] = key + "=" + value;
    settings_.emplace_back(key, value);
  }
  void set_threads(int threads) { options_.threads = threads; }
  void set_draft(bool draft) {
    options_.draft = draft;
    settings_.emplace_back("draft", draft ? "true" : "false");
  }
  void interrupt() { interrupt_ = true; }

  /// From now on, improve() saves there as it goes. With `rewrite`, the folder gets the problem as it is in memory.
  void open_folder(const std::filesystem::path& folder, EarlierRun earlier, const std::optional<Pulse>& start,
                   bool rewrite, std::optional<double> save_every) {
    save_every_ = save_every;
    options_.resume = run([&] {
      if (rewrite) write_resolved(file_);
      for (const auto& [key, value] : settings_) set_option(file_, key, value);
      return folder_.emplace(folder, file_, earlier, start).take_checkpoint();
    });
  }
  void save(const Result& result) { folder_.value().save(result); }
  void close_folder() { folder_.reset(); }

  /// Sets the evaluator up, and returns its guess.
  Pulse prepare() {
    return run([&] { return evaluator_.emplace(problem_, options_).guess(); });
  }
  Evaluation measure(const Pulse& pulse, bool with_gradient) {
    Evaluator& evaluator = evaluator_.value();
    return run([&] { return with_gradient ? evaluator.gradient(pulse) : evaluator.evaluate(pulse); });
  }

  /// Sets the propagation up, and returns its guess and the shape of its result.
  std::tuple<Pulse, std::size_t, std::size_t> prepare_propagation() {
    return run([&] {
      const Propagation& made = propagation_.emplace(problem_, options_);
      return std::tuple(made.guess(), made.rows(), made.columns());
    });
  }
  nb::object propagate(const Pulse& pulse) {
    return to_numpy(run([&] { return propagation_.value().final_state(pulse.fields); }));
  }
  nb::object pull_back(const Pulse& pulse, const Array<Complex>& slope) {
    return to_numpy(run([&] { return propagation_.value().pull_back(pulse.fields, {slope.data(), slope.size()}); }));
  }

  /// work(problem, options), or work(problem, pulse, options).
  template <class Work>
  auto run(const std::optional<Pulse>& pulse, const Work& work) {
    return run([&] { return pulse ? work(problem_, *pulse, options_) : work(problem_, options_); });
  }
  Trace follow(const Pulse& pulse) {
    return run([&] { return trace(problem_, pulse, options_); });
  }
  Matrix last(const Pulse& pulse) {
    return run([&] { return final_state(problem_, pulse, options_); });
  }
  MatrixProductState last_mps(const Pulse& pulse) {
    return run([&] { return final_mps(problem_, pulse, options_); });
  }
  Info describe() {
    return run([&] { return info(problem_, options_); });
  }
  std::filesystem::path report(const std::filesystem::path& folder) {
    return run([&] { return write_report(folder, file_); });
  }

  /// Leaves its result in best(), even if it then raises.
  Result improve(const std::optional<Pulse>& start, const std::optional<nb::callable>& callback,
                 const nb::bytes& checkpoint) {
    if (checkpoint.size() > 0) options_.resume.assign(checkpoint.c_str(), checkpoint.size());
    options_.callback = [this, callback = callback ? callback->ptr() : nullptr,
                         earlier_calls = UserFunction::calls.load()](const Result& so_far) {
      if (UserFunction::calls != earlier_calls) (best_ = so_far)->stop = Stop::interrupted;
      if (folder_) folder_->save_if_due(so_far, save_every_);
      bool go_on = callback == nullptr;
      if (!go_on) in_python([&] { go_on = nb::cast<bool>(nb::handle(callback)(Result(so_far))); });
      return go_on;
    };
    return *run(start, [this](const auto&... arguments) { return &best_.emplace(optimize(arguments...)); });
  }
  [[nodiscard]] std::optional<Result> best() const { return best_; }

 private:
  template <class Work>
  std::invoke_result_t<Work> run(const Work& work) {
    next_poll_ = 0;
    try {
      const nb::gil_scoped_release released;
      auto outcome = work();
      if (!failure_) return outcome;
    } catch (const Error&) {
      if (!failure_) throw;
    }
    interrupt_ = false;
    std::rethrow_exception(std::exchange(failure_, nullptr));
  }

  template <class Hook>
  void in_python(const Hook& hook) {
    if (interrupt_) return;
    const nb::gil_scoped_acquire gil;
    interrupt_ = !gil;  // Python is shutting down
    try {
      if (gil) hook();
    } catch (const nb::python_error&) {
      failure_ = std::current_exception();
      interrupt_ = true;
    }
  }

  void poll(const Progress& now) {
    if (now.seconds < next_poll_) return;
    next_poll_ = now.seconds + poll_interval;
    in_python([&] {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      on_progress_(now.iteration, now.slice, now.slices, now.error, now.seconds, now.seconds_to_target, now.draft,
                   now.activity);
    });
  }

  ProblemFile file_;
  Problem& problem_ = file_.problem;
  Options& options_ = file_.options;
  std::vector<std::pair<std::string, std::string>> settings_;  ///< for the [solver] table that a folder stores
  nb::callable on_progress_;
  nb::callable on_warning_;
  std::atomic<bool> interrupt_{false};
  std::exception_ptr failure_;
  double next_poll_ = 0;
  std::optional<Result> best_;
  std::optional<RunFolder> folder_;
  std::optional<double> save_every_;
  std::optional<Evaluator> evaluator_;
  std::optional<Propagation> propagation_;
};

}  // namespace

void bind_calls(nb::module_& module) {
  nb::class_<Call>(module, "Call")
      .def(nb::init<ProblemFile, nb::callable, nb::callable>())
      .def("set", &Call::set)
      .def("set_threads", &Call::set_threads)
      .def("set_draft", &Call::set_draft)
      .def("interrupt", &Call::interrupt)
      .def("open_folder", &Call::open_folder)
      .def("save", &Call::save, WithoutGil())
      .def("close_folder", &Call::close_folder)
      .def("prepare", &Call::prepare)
      .def("measure", &Call::measure)
      .def("prepare_propagation", &Call::prepare_propagation)
      .def("propagate", &Call::propagate)
      .def("pull_back", &Call::pull_back)
      .def("optimize", &Call::improve)
      .def("best", &Call::best)
      .def("trace", &Call::follow)
      .def("final_state", &Call::last)
      .def("final_mps", &Call::last_mps)
      .def("write_report", &Call::report)
      .def("info", &Call::describe)
      .def("evaluate",
           [](Call& call, const std::optional<Pulse>& pulse) {
             return call.run(pulse, [](const auto&... arguments) { return evaluate(arguments...); });
           })
      .def("gradient",
           [](Call& call, const std::optional<Pulse>& pulse) {
             return call.run(pulse, [](const auto&... arguments) { return gradient(arguments...); });
           })
      .def("gradcheck", [](Call& call, const std::optional<Pulse>& pulse) {
        return call.run(pulse, [](const auto&... arguments) { return gradcheck(arguments...); });
      });
}

}  // namespace ketsweep::python

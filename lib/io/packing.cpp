#include "ketsweep/packing.hpp"

#include <map>

#include "core/archive.hpp"
#include "hilbert/state_form.hpp"
#include "io/readers.hpp"
#include "io/toml_reader.hpp"
#include "ketsweep/version.hpp"
#include "objectives/kinds.hpp"

namespace ketsweep {
namespace detail {
namespace {

/// Writes a value or reads it back, so that one pass() describes each type for both. Writing changes only copies.
class Packer {
 public:
  Packer() = default;
  explicit Packer(const Packed& packed) : archive_(packed.bytes), functions_(packed.functions) {}

  template <class... Values>
  void operator()(Values&... values) {
    (pass(values), ...);
  }
  Packed take() { return {archive_.take(), std::move(functions_)}; }

 private:
  /// A value to read into.
  template <class T>
  static T blank() {
    if constexpr (std::is_same_v<T, Matrix>) {
      return Matrix{{0}};
    } else if constexpr (requires { typename T::Form; } && !std::is_default_constructible_v<T>) {
      return T(std::variant_alternative_t<0, typename T::Form>());
    } else {
      return T{};
    }
  }

  [[noreturn]] static void refuse_damaged() { refuse("the packed bytes are damaged"); }

  template <class T>
    requires std::is_arithmetic_v<T> || std::is_enum_v<T>
  void pass(T& number) {
    archive_(number);
  }
  void pass(std::monostate& /*nothing*/) {}
  void pass(std::string& text) { archive_(text); }
  void pass(std::vector<double>& numbers) { archive_(numbers); }
  void pass(Complex& number) {
    double real = number.real();
    double imaginary = number.imag();
    archive_(real, imaginary);
    number = {real, imaginary};
  }

  template <class T>
  void pass(std::vector<T>& items) {
    std::size_t size = items.size();
    pass(size);
    for (std::size_t i = 0; i < size; ++i) pass(i < items.size() ? items[i] : items.emplace_back(blank<T>()));
  }

  template <class T>
  void pass(std::map<std::string, T>& table) {
    std::vector<std::pair<std::string, T>> entries(table.begin(), table.end());
    pass(entries);
    table = {entries.begin(), entries.end()};
  }
  template <class T>
  void pass(std::pair<std::string, T>& entry) {
    (*this)(entry.first, entry.second);
  }

  template <class T>
  void pass(std::optional<T>& value) {
    bool present = value.has_value();
    pass(present);
    if (present) pass(value ? *value : value.emplace(blank<T>()));
  }

  template <class... Forms>
  void pass(std::variant<Forms...>& value) {
    std::size_t index = value.index();
    pass(index);
    if (index >= sizeof...(Forms)) refuse_damaged();
    std::size_t place = 0;
    if (archive_.reading()) ((place++ == index ? void(value.template emplace<Forms>(blank<Forms>())) : void()), ...);
    std::visit([&](auto& form) { this->pass(form); }, value);
  }

  template <class Signature>
  void pass(std::function<Signature>& function) {
    if (!archive_.reading()) return void(functions_.emplace_back(function));
    if (next_function_ == functions_.size()) refuse_damaged();
    const auto* found = std::get_if<std::function<Signature>>(&functions_[next_function_++]);
    if (found == nullptr) refuse_damaged();
    function = *found;
  }

  /// What a value holds many times is written once, by whole(), and is shared again when it is read.
  template <class T, class Whole>
  void pass_shared(T& value, const void* address, std::vector<T>& seen, const Whole& whole) {
    const auto known = archive_.reading() ? places_.end() : places_.find(address);
    std::optional<std::size_t> place;
    if (known != places_.end()) place = known->second;
    pass(place);
    if (place && *place >= seen.size()) refuse_damaged();
    if (place) return void(value = seen[*place]);
    whole();
    places_[address] = seen.size();
    seen.push_back(value);
  }

  void pass(Matrix::Entry& entry) { (*this)(entry.row, entry.column, entry.value); }
  void pass(Matrix& matrix) {
    pass_shared(matrix, &matrix.entries(), matrices_, [&] {
      std::size_t rows = matrix.rows();
      std::size_t columns = matrix.columns();
      std::vector<Matrix::Entry> entries = matrix.entries();
      (*this)(rows, columns, entries);
      if (archive_.reading()) matrix = Matrix(rows, columns, std::move(entries));
    });
  }

  void pass(SpinOperator::Factor& factor) { (*this)(factor.site, factor.letter); }
  void pass(SpinOperator::Term& term) { (*this)(term.coefficient, term.factors); }
  void pass(SpinOperator& op) {
    std::vector<SpinOperator::Term> terms = op.terms();
    pass(terms);
    op = SpinOperator(std::move(terms));
  }
  void pass(Within& near) { pass(near.radius); }
  void pass(Projector& onto) {
    State state = onto.form ? onto.form->state : State();
    pass(state);
    if (archive_.reading()) onto = std::get<Projector>(projector(std::move(state)).summands().front().form);
  }
  void pass(Pattern& pattern) { (*this)(pattern.op, pattern.on, pattern.coeff, pattern.decay); }
  void pass(Interval& interval) { (*this)(interval.lower, interval.upper); }
  void pass(MatrixFree& op) { (*this)(op.dimension, op.add_product, op.bounds); }
  void pass(Operator::Summand& summand) { (*this)(summand.coefficient, summand.form); }
  void pass(Operator& op) {
    std::vector<Operator::Summand> summands = op.summands();
    pass(summands);
    if (!archive_.reading()) return;
    for (const Operator::Summand& summand : summands)
      op += summand.coefficient * std::visit([](const auto& form) { return Operator(form); }, summand.form);
  }

  void pass(Ket& ket) { pass(ket.letters); }
  void pass(Ones& ones) { pass(ones.sites); }
  void pass(SiteLevels& given) { pass(given.each); }
  void pass(BasisIndex& basis) { pass(basis.index); }
  void pass(Ground& lowest) { (*this)(lowest.op, lowest.like); }
  void pass(Dressed& near) { pass(near.bare); }
  void pass(Coherent& given) { (*this)(given.amplitudes, given.beside); }
  void pass(Normalized& inner) { pass(inner.sum); }
  void pass(Amplitudes& given) {
    std::vector<Complex> numbers(given.size);
    if (!archive_.reading()) given.read(0, numbers);
    pass(numbers);
    if (!archive_.reading()) return;
    const State state = amplitudes(std::move(numbers));
    given = std::get<Amplitudes>(state.summands().front().form->kind);
  }
  void pass(State::Summand& summand) {
    pass(summand.amplitude);
    pass_shared(summand.form, summand.form.get(), state_forms_, [&] {
      StateForm form = summand.form ? *summand.form : StateForm{};
      pass(form.kind);
      if (archive_.reading()) summand.form = std::make_shared<const StateForm>(std::move(form));
    });
  }
  void pass(State& state) {
    std::vector<State::Summand> summands = state.summands();
    pass(summands);
    if (!archive_.reading()) return;
    for (const auto& [amplitude, form] : summands) state += amplitude * State(*form);
  }

  void pass(Spectator& one) { (*this)(one.site, one.thermal, one.populations); }
  void pass(Gate& gate) { (*this)(gate.gate, gate.on, gate.special, gate.angle); }
  template <class T>
  void pass(Moving<T>& moving) {
    typename Moving<T>::Form form = moving.form();
    pass(form);
    moving = std::visit([](auto& steps) { return Moving<T>(std::move(steps)); }, form);
  }
  template <class T>
  void pass(PerEdge<T>& course) {
    (*this)(course.steps, course.moving);
  }
  void pass(Argument& argument) { (*this)(argument.key, argument.value); }
  void pass(Objective::Summand& summand) {
    Goal goal = summand.goal ? *summand.goal : Goal{};
    const auto kinds = objective_kinds();
    auto place = static_cast<std::size_t>(std::ranges::find(kinds, goal.kind) - kinds.begin());
    (*this)(summand.weight, summand.running, place, goal.arguments);
    if (place >= kinds.size()) refuse_damaged();
    goal.kind = kinds[place];
    summand.goal = std::make_shared<const Goal>(std::move(goal));
  }
  void pass(Objective& objective) {
    std::vector<Objective::Summand> summands = objective.summands();
    pass(summands);
    if (!archive_.reading()) return;
    for (const auto& [weight, running, goal] : summands)
      objective += weight * (running ? throughout(Objective(*goal)) : Objective(*goal));
  }

  void pass(Ramp& line) { (*this)(line.from, line.to); }
  void pass(Random& noise) { pass(noise.amplitude); }
  void pass(Flattop& top) { pass(top.rise); }
  void pass(PulseBasis& basis) { (*this)(basis.count, basis.is_fourier); }
  void pass(Ends& ends) { (*this)(ends.first, ends.last); }
  void pass(Dimension& dimension) { pass(dimension.size); }
  void pass(Sites& sites) {
    if (archive_.reading()) sites.levels.clear();
    (*this)(sites.count, sites.levels);
  }
  void pass(Lattice& lattice) {
    std::vector<int> periodic(lattice.periodic.begin(), lattice.periodic.end());
    (*this)(lattice.lengths, periodic);
    lattice.periodic.assign(periodic.begin(), periodic.end());
  }
  void pass(KetBra& step) { (*this)(step.ket, step.bra); }
  void pass(Traced& trace) { (*this)(trace.name, trace.op); }

  template <class T>
    requires std::same_as<T, Guess> || std::same_as<T, Limit> || std::same_as<T, DriveField>
  void pass(T& holder) {
    typename T::Form form = holder.form();
    pass(form);
    holder =
        std::visit(Overloaded{[](std::monostate) { return T(); }, [](const auto& given) { return T(given); }}, form);
  }
  void pass(Lowpass& filter) { pass(filter.time); }
  void pass(Gaussian& filter) { (*this)(filter.width, filter.delay); }
  void pass(Noise& noise) { (*this)(noise.op, noise.spectrum, noise.band, noise.separate); }
  void pass(Response& filter) { (*this)(filter.taps, filter.every, filter.imaginary, filter.quadrature); }
  void pass(Filter& filter) {
    std::vector<Filter::Stage> stages = filter.stages();
    pass(stages);
    filter = std::move(stages);
  }
  void pass(Drive& drive) { (*this)(drive.op, drive.field, drive.name); }
  void pass(Dissipator& given) { (*this)(given.op, given.rate, given.collective, given.formula); }
  void pass(LinkedScale& scale) { (*this)(scale.controls, scale.by, scale.sigma, scale.separate); }
  void pass(Control& c) {
    (*this)(c.name, c.op, c.guess, c.separate, c.bounds, c.shape, c.basis, c.lower, c.upper, c.filter, c.slew, c.ends,
            c.resolution);
  }
  void pass(System& s) {
    (*this)(s.size, s.drift, s.controls, s.units, s.positions, s.lattice, s.letters, s.drives, s.dissipators, s.t1,
            s.t2, s.loss, s.truncated, s.as_terms, s.parameters);
  }
  void pass(Bound& bound) { (*this)(bound.controls, bound.amplitude); }
  void pass(Shift& shift) { (*this)(shift.op, shift.by, shift.sigma, shift.separate); }
  void pass(Member& member) {
    (*this)(member.weight, member.scale, member.shifts, member.linked, member.parameters, member.jitter,
            member.samples);
  }
  void pass(Problem& p) {
    (*this)(p.system, p.time.duration, p.time.slices, p.time.substeps, p.time.shortest, p.time.tail, p.objective,
            p.bounds, p.ensemble, p.origins, p.traces, p.time.interpolation, p.noise, p.sequence);
  }

  void pass(InputFile& input) {
    std::string source = input.source.string();
    std::optional<std::string> content;
    if (input.content) content = *input.content;
    (*this)(input.name, source, content);
    input.source = source;
    if (content) input.content = std::make_shared<const std::string>(std::move(*content));
  }
  void pass(ProblemFile& file) {
    (*this)(file.problem, file.resolved, file.inputs, file.warnings);
    if (!archive_.reading()) return;
    const Setting document = parse_document(file.resolved, "the packed problem");
    if (const Setting* solver = document.find("solver")) file.options = read_solver(*solver);
  }

  void pass(GateFidelity& gate) { (*this)(gate.process_fidelity, gate.average_gate_fidelity, gate.leakage); }
  void pass(TermValue& term) { (*this)(term.value, term.gate, term.z_angles, term.before, term.after); }
  void pass(GroundLevel& level) { (*this)(level.key, level.energy, level.states); }
  void pass(BitString& outcome) { (*this)(outcome.bits, outcome.probability); }
  void pass(ErrorShare& share) { (*this)(share.name, share.error); }
  void pass(DurationTrial& trial) { (*this)(trial.duration, trial.error, trial.iterations); }
  void pass(Pulse& pulse) { (*this)(pulse.controls, pulse.duration, pulse.fields, pulse.interpolation); }
  void pass(MemberValue& member) { (*this)(member.label, member.weight, member.value, member.error); }
  void pass(TraceValues& trace) { (*this)(trace.name, trace.values); }
  void pass(Bonds& b) { (*this)(b.dimension, b.discarded_weight, b.sites[0], b.sites[1], b.time, b.fall_short); }
  void pass(RateModel& model) { (*this)(model.scale, model.asymptotic_rate, model.initial_rate); }
  void pass(Iteration& i) { (*this)(i.iteration, i.value, i.error, i.seconds, i.applications, i.columns); }
  void pass(StartOutcome& start) { (*this)(start.value, start.error, start.iterations, start.stop); }
  void pass(Result& r) {
    (*this)(r.pulse, r.value, r.error, r.terms, r.members, r.gradient, r.dimension, r.reduced_dimension, r.path,
            r.ranks, r.applications, r.traffic, r.seconds, r.warnings, r.accuracy, r.stop, r.method, r.iterations,
            r.target_error, r.history, r.history_columns, r.rate_model, r.starts, r.guess, r.checkpoint, r.causes,
            r.draft, r.traces, r.cost, r.seen, r.step_error, r.error_shares, r.trajectories, r.standard_error,
            r.durations, r.grounds, r.error_is_bound, r.accuracy_budget, r.levels, r.level_error, r.tail,
            r.has_matrices, r.bonds, r.has_best, r.likeliest, r.samples, r.dressed_value, r.draws);
  }

  Archive archive_;
  std::vector<Packed::Function> functions_;
  std::size_t next_function_ = 0;
  std::map<const void*, std::size_t> places_;  ///< in one of the next two
  std::vector<Matrix> matrices_;
  std::vector<std::shared_ptr<const StateForm>> state_forms_;
};

}  // namespace
}  // namespace detail

template <class T>
Packed pack(const T& value) {
  detail::Packer packer;
  std::string packed_by = version();
  T copy = value;
  packer(packed_by, copy);
  return packer.take();
}

template <class T>
T unpack(const Packed& packed) {
  detail::Packer packer(packed);
  std::string packed_by;
  packer(packed_by);
  if (packed_by != version())
    detail::refuse("this was packed by ketsweep {}, which alone can unpack it; later versions read the folder of a run",
                   packed_by);
  T value;
  packer(value);
  return value;
}

template Packed pack(const Operator&);
template Packed pack(const State&);
template Packed pack(const Objective&);
template Packed pack(const ProblemFile&);
template Packed pack(const Result&);
template Operator unpack(const Packed&);
template State unpack(const Packed&);
template Objective unpack(const Packed&);
template ProblemFile unpack(const Packed&);
template Result unpack(const Packed&);

}  // namespace ketsweep

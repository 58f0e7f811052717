#pragma once

#include <compare>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "ketsweep/objective.hpp"

namespace ketsweep {

struct Dimension {
  std::size_t size = 0;
};

/// Sites with any numbers of levels: Sites{8, {3}}, or Sites{.levels = {3, 3, 12}}. Site 0 is the first factor.
struct Sites {
  int count = 0;               ///< 0 takes it from the lattice, or else from `levels` if they are given
  std::vector<int> levels{2};  ///< one number for all sites, or one for each
};

/// Sites of two levels.
struct Spins : Sites {
  explicit Spins(int spins = 0) : Sites{spins} {}
};

/// A square grid of one to three axes, numbered with the last axis fastest.
struct Lattice {
  std::vector<int> lengths{};
  std::vector<bool> periodic{};  ///< none, one flag for all axes, or one for each
};

/// |ket><bra|
struct KetBra {
  int ket = 0;
  int bra = 0;
};

/// An operator on one site: text without sites in the built-in letters, such as "Ad Ad A A"; a transition; or a matrix.
using OwnLetter = std::variant<std::string, KetBra, Matrix>;

/// With `cycles`, the drift and the controls are multiplied by 2π. Observables are not.
enum class Units { angular, cycles };

struct Ramp {
  double from = 0;
  double to = 0;
};
struct Random {
  double amplitude = 0;
};
/// A straight line over the duration, sampled at the slices' midpoints.
inline Ramp ramp(double from, double to) { return {from, to}; }
/// Uniform in ±amplitude, drawn from Options::seed.
inline Random random(double amplitude) { return {amplitude}; }

/// A control's first pulse. The default is small and random, on the system's own energy scale.
class Guess {
 public:
  using Form = std::variant<std::monostate, double, std::vector<double>, Ramp, Random>;

  Guess() = default;
  Guess(double constant) : form_(constant) {}
  Guess(std::vector<double> per_slice) : form_(std::move(per_slice)) {}
  Guess(Ramp line) : form_(line) {}
  Guess(Random noise) : form_(noise) {}

  [[nodiscard]] const Form& form() const { return form_; }

 private:
  Form form_;
};

/// 1 between two half-Blackman ramps of length `rise`, and 0 on the first and the last slice.
struct Flattop {
  double rise = 0;
};
inline Flattop flattop(double rise) { return {rise}; }

/// Scales every change of a control, and a guess that is not given slice by slice: one number in [0, 1] per slice.
using Shape = std::variant<std::monostate, std::vector<double>, Flattop>;

/// The pulse is a sum of that many cubic B-splines, and their coefficients are optimised.
struct Spline {
  int count = 0;
};

/// A constant, and the sine and the cosine of each of that many harmonics of the duration.
struct Fourier {
  int harmonics = 0;
};
/// One number for the whole pulse.
struct Constant {};

/// The functions of time that a control is a sum of.
struct PulseBasis {
  PulseBasis(Spline splines = {}) : count(splines.count) {}
  PulseBasis(Fourier series) : count(series.harmonics), is_fourier(true) {}
  PulseBasis(Constant /*one*/) : PulseBasis(Fourier{}) {}
  auto operator<=>(const PulseBasis&) const = default;

  /// How many there are.
  [[nodiscard]] int size() const { return is_fourier ? 2 * count + 1 : count; }

  int count;  ///< of the splines, or of the harmonics
  bool is_fourier = false;
};

/// A control's first and last number.
struct Ends {
  double first = 0;
  double last = 0;
};

/// One side of a control's bounds: none, a number, a number for each slice, or a ramp.
class Limit {
 public:
  using Form = std::variant<std::monostate, double, std::vector<double>, Ramp>;

  Limit() = default;
  Limit(double constant) : form_(constant) {}
  Limit(std::vector<double> per_slice) : form_(std::move(per_slice)) {}
  Limit(Ramp line) : form_(line) {}

  [[nodiscard]] const Form& form() const { return form_; }

 private:
  Form form_;
};

/// time·dy/dt = f − y, from y = 0.
struct Lowpass {
  double time = 0;
};

/// y(t) = Σ taps[i]·f(t − i·every).
struct Response {
  std::vector<double> taps{};
  std::optional<double> every{};    ///< by default the named step, or else the slice
  std::vector<double> imaginary{};  ///< none, or the imaginary part of each tap
  std::string quadrature{};         ///< with those: the control Q. The whole chain then acts on f + i·Q
};

/// y(t) is the mean of f under a normal distribution about t − delay.
struct Gaussian {
  double width = 0;               ///< its standard deviation
  std::optional<double> delay{};  ///< by default six widths, so that nothing comes out before it goes in
};

/// Where a number of the pulse stays on the line.
enum class Hold {
  first,  ///< before the pulse, in place of zero
  last,   ///< after it
  each    ///< through its slice, while other controls go by straight lines
};

/// What the line does to a control: a chain of stages, or none. Operators and formulas see its output. Bounds, costs
/// and gradients are about its input.
class Filter {
 public:
  using Stage = std::variant<Lowpass, Response, Gaussian, Hold>;

  Filter() = default;
  Filter(Lowpass stage) : stages_{stage} {}
  Filter(Response stage) : stages_{std::move(stage)} {}
  Filter(Gaussian stage) : stages_{stage} {}
  Filter(std::vector<Stage> chain) : stages_(std::move(chain)) {}

  [[nodiscard]] const std::vector<Stage>& stages() const { return stages_; }

 private:
  std::vector<Stage> stages_;
};

struct Control {
  std::string name{};
  Operator op{};
  Guess guess{};
  bool separate = false;             ///< one control per placement; `op` must be one Pattern
  std::optional<Interval> bounds{};  ///< short for a number as `lower` and as `upper`
  Shape shape{};
  std::optional<PulseBasis> basis{};
  Limit lower{};  ///< with `upper` in place of `bounds`, for bounds that vary in time
  Limit upper{};
  Filter filter{};
  std::optional<double> slew{};  ///< neighbouring numbers differ by at most slew·Δt
  std::optional<Ends> ends{};
  std::optional<double> resolution{};  ///< a run's pulse is rounded to multiples of it, and measured so
};

/// The number that a drive's operator is multiplied by.
class DriveField {
 public:
  using Form = std::variant<double, std::string, std::vector<double>, Ramp, std::function<double(double)>>;

  DriveField() = default;
  template <class Number>
    requires std::is_arithmetic_v<Number>
  DriveField(Number constant) : form_(static_cast<double>(constant)) {}
  /// In t, the duration T and the names of the controls and the parameters, such as "a * cos(2 * pi * t + phi)".
  DriveField(std::string formula) : form_(std::move(formula)) {}
  DriveField(const char* formula) : form_(std::string(formula)) {}
  /// A number for each slice, or for each of its equal parts.
  DriveField(std::vector<double> samples) : form_(std::move(samples)) {}
  DriveField(Ramp line) : form_(line) {}
  /// Called when the problem is set up, as often as it takes to know it to eleven digits.
  template <class Function>
    requires std::is_invocable_r_v<double, Function, double>
  DriveField(Function of_time) : form_(std::function<double(double)>(std::move(of_time))) {}

  [[nodiscard]] const Form& form() const { return form_; }

 private:
  Form form_;
};

/// field·op, added to the Hamiltonian. A control that a formula names needs no operator of its own.
struct Drive {
  Operator op{};
  DriveField field{};
  std::string name{};  ///< for Evaluation::seen; by default "drive 0", "drive 1", ...
};

/// rate·(LρL† − {L†L, ρ}/2) for L = op, which need not be Hermitian. A Pattern gives one L for each placement.
struct Dissipator {
  Operator op{};
  std::vector<double> rate{1};  ///< in 1/time, whatever the units: one number, or one for each placement
  bool collective = false;      ///< sums the placements into one L
  std::string formula{};        ///< in place of `rate`: as a drive's, in the time, the controls and the parameters
};

/// H(t) = drift + Σ f_m(t)·controls[m].op + Σ drives, and what relaxes the system.
struct System {
  std::variant<Sites, Dimension> size{};
  Operator drift{};
  std::vector<Control> controls{};
  Units units = Units::angular;
  std::vector<std::vector<double>> positions{};  ///< for Pattern::decay; by default site i sits at i
  Lattice lattice{};                             ///< in place of positions, and for On::neighbours
  std::map<std::string, OwnLetter> letters{};    ///< each is named by a capital and any lower-case letters
  std::vector<Drive> drives{};
  std::vector<Dissipator> dissipators{};
  std::vector<double> t1{};  ///< none, one for all sites, or one for each: L = A at the rate 1/t1
  std::vector<double> t2{};  ///< likewise: L = N at the rate 2/t2 − 1/t1
  Operator loss{};         ///< adds −{loss, ρ}/2. Without dissipators the states stay vectors, under H − i·loss/2
  bool truncated = false;  ///< the sites have just these levels, and stand for no longer ladder
  /// Matrices are read as terms, if each one of the Hamiltonian and the relaxation is a short sum of products of a, a†
  /// and operators on two levels. Terms run on the fast kernels, and their oscillators can grow.
  bool as_terms = false;
  std::map<std::string, double> parameters{};  ///< named numbers for formulas, which an ensemble can vary

  /// Whether its states become density matrices.
  [[nodiscard]] bool has_dissipators() const { return !dissipators.empty() || !t1.empty() || !t2.empty(); }
};

/// What a control does between its numbers.
enum class Interpolation {
  constant,  ///< it has one for each slice
  linear     ///< it has one on each edge, and straight lines join them
};

struct Time {
  double duration = 0;
  int slices = 0;
  int substeps = 0;       ///< H is constant on each of so many steps of a slice. With 0, time is continuous
  bool shortest = false;  ///< optimize() looks for the shortest duration that meets its target, from `duration` on
  std::optional<double> tail{};  ///< how long the system runs on after the pulse; by default, while the filters ring
  Interpolation interpolation = Interpolation::constant;

  [[nodiscard]] bool is_linear() const { return interpolation == Interpolation::linear; }
  /// Of a pulse. Whatever is given slice by slice for a control has so many numbers.
  [[nodiscard]] std::size_t rows() const { return static_cast<std::size_t>(slices) + (is_linear() ? 1 : 0); }
  /// The share of the duration that a row stands for: the middle of its slice, or its edge.
  [[nodiscard]] double share_at(std::size_t row) const {
    return (static_cast<double>(row) + (is_linear() ? 0 : 0.5)) / slices;
  }
};

/// √(x² + y² + ...) ≤ amplitude on every slice; for separate controls, site by site.
struct Bound {
  std::vector<std::string> controls{};
  double amplitude = 0;
};

/// by·op, added to the drift.
struct Shift {
  Operator op{};
  std::vector<double> by{1};
  std::optional<double> sigma{};  ///< in place of `by`: it is drawn from a normal distribution about 0
  bool separate = false;          ///< with `sigma`: for each placement apart; `op` must be one Pattern
};

/// Factors on controls, or on drives, that err together.
struct LinkedScale {
  std::vector<std::string> controls{};
  std::vector<double> by{1};
  std::optional<double> sigma{};  ///< in place of `by`: it is drawn from a normal distribution about 1
  bool separate = false;          ///< with `sigma`: for each control apart
};

/// Versions of the system that one pulse is to serve: all combinations of these numbers, which share the weight.
struct Member {
  double weight = 1;
  std::map<std::string, std::vector<double>> scale{};  ///< short for a LinkedScale of each one control
  std::vector<Shift> shifts{};
  std::vector<LinkedScale> linked{};
  std::map<std::string, std::vector<double>> parameters{};  ///< values in place of those of System::parameters
  std::optional<double> jitter{};  ///< each site moves along each axis by a normal distribution of this width
  std::optional<int> samples{};    ///< the draws that the optimiser sees; by default as many as it needs
};

/// β(t)·op, added to the Hamiltonian, where β is Gaussian noise. The value is the mean over it.
struct Noise {
  Operator op{};
  /// One-sided, as a formula of f in cycles for each unit of time. The variance of β is its integral over the band.
  std::string spectrum{};
  Interval band{};
  bool separate = false;  ///< each placement has its own β; `op` must be one Pattern
};

/// Asks for the expectation value of `op` on every edge, for the first objective's initial state.
struct Traced {
  std::string name{};
  Operator op{};
};

struct Problem {
  System system{};
  Time time{};
  Objective objective{};
  std::vector<Bound> bounds{};
  std::vector<Member> ensemble{};  ///< the value is the weighted mean over it, or as Options::robust says
  /// Where each setting came from ("time.slices" → "ghz.toml:14"), to be put in front of error messages.
  std::map<std::string, std::string> origins{};
  std::vector<Traced> traces{};
  std::vector<Noise> noise{};
  /// The sequence for neutral atoms that it was made from, as JSON, which exports fill with their pulse. See
  /// with_atoms().
  std::string sequence{};
};

/// One row per slice or per edge, and one number per control in each row.
using Fields = std::vector<std::vector<double>>;

/// Fields on equal slices.
struct Pulse {
  std::vector<std::string> controls{};
  double duration = 0;
  Fields fields{};
  Interpolation interpolation = Interpolation::constant;  ///< for exports. Under a problem, it is that of its Time

  [[nodiscard]] std::size_t slices() const {
    return fields.size() - (interpolation == Interpolation::linear && !fields.empty() ? 1 : 0);
  }
};

}  // namespace ketsweep

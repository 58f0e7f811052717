#pragma once

#include <cstddef>
#include <initializer_list>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "ketsweep/objective.hpp"

namespace ketsweep {

struct Spins {
  int count = 0;
};
struct Dimension {
  std::size_t size = 0;
};

/// Sites with any numbers of levels: Sites{8, {3}}, or Sites{.levels = {3, 3, 12}}. Site 0 is the first factor.
struct Sites {
  int count = 0;               ///< 0 takes it from the lattice, or else from `levels`
  std::vector<int> levels{2};  ///< one number for all sites, or one for each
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

struct Control {
  std::string name{};
  Operator op{};
  Guess guess{};
  bool separate = false;  ///< one control per placement; `op` must be one Pattern
  std::optional<Interval> bounds{};
  Shape shape{};
  std::optional<Spline> basis{};
};

/// H(t) = drift + Σ f_m(t)·controls[m].op
struct System {
  std::variant<Spins, Dimension, Sites> size{};
  Operator drift{};
  std::vector<Control> controls{};
  Units units = Units::angular;
  std::vector<std::vector<double>> positions{};  ///< for Pattern::decay; by default site i sits at i
  Lattice lattice{};                             ///< in place of positions, and for On::neighbours
  std::map<std::string, OwnLetter> letters{};    ///< each is named by a capital and any lower-case letters
};

struct Time {
  double duration = 0;
  int slices = 0;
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
};

/// Versions of the system that one pulse is to serve: all combinations of these numbers, which share the weight.
struct Member {
  double weight = 1;
  std::map<std::string, std::vector<double>> scale{};  ///< factors on the control of that name
  std::vector<Shift> shifts{};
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
  std::vector<Member> ensemble{};  ///< the value is the weighted mean over it
  /// Where each setting came from ("time.slices" → "ghz.toml:14"), to be put in front of error messages.
  std::map<std::string, std::string> origins{};
  std::vector<Traced> traces{};
};

/// One row per slice, and one number per control in each row.
using Fields = std::vector<std::vector<double>>;

/// Fields that are constant on each of fields.size() equal slices.
struct Pulse {
  std::vector<std::string> controls{};
  double duration = 0;
  Fields fields{};
};

}  // namespace ketsweep

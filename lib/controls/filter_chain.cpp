#include "controls/filter_chain.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <numeric>
#include "core/failure.hpp"
#include "linalg/quadrature.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t most_delays = 1'000'000;
// Beyond so many widths a Gaussian has 1e-9 of its weight.
constexpr double gaussian_reach = 6;
// A kernel takes about as long for each slice as so many weights of a single time.
constexpr double weights_per_slice = 6;

/// Of square matrices, row by row.
std::vector<double> product_of(const std::vector<double>& left, const std::vector<double>& right, std::size_t size) {
  std::vector<double> product(size * size);
  for (std::size_t i = 0; i < size; ++i)
    for (std::size_t k = 0; k < size; ++k)
      for (std::size_t j = 0; j < size; ++j) product[i * size + j] += left[i * size + k] * right[k * size + j];
  return product;
}

/// The control that the chain names as its Q, or nothing.
std::string quadrature_of(const Filter& filter) {
  std::string name;
  for (const Filter::Stage& stage : filter.stages()) {
    const auto* response = std::get_if<Response>(&stage);
    if (response == nullptr || response->quadrature.empty()) continue;
    if (!name.empty() && name != response->quadrature) refuse("its stages name two controls as the `quadrature`");
    name = response->quadrature;
  }
  return name;
}

}  // namespace

FilterChain::FilterChain(const Filter& filter, const Time& time)
    : dt_(time.duration / time.slices), slices_(static_cast<std::size_t>(time.slices)), is_sloped_(time.is_linear()) {
  const Overloaded add{[&](Lowpass lowpass) { times_.push_back(lowpass.time); },
                       [&](const Response& response) { add_response(response, time); },
                       [&](Gaussian gaussian) {
                         width_ = std::hypot(width_, gaussian.width);
                         for (double& delay : delays_)
                           delay += gaussian.delay.value_or(gaussian_reach * gaussian.width);
                       },
                       [&](Hold hold) {
                         holds_first_ = holds_first_ || hold == Hold::first;
                         holds_last_ = holds_last_ || hold == Hold::last;
                         is_sloped_ = is_sloped_ && hold != Hold::each;
                       }};
  for (const Filter::Stage& stage : filter.stages()) std::visit(add, stage);
  across_slice_ = evolution(dt_);
}

void FilterChain::add_response(const Response& response, const Time& time) {
  if (time.shortest && !response.every && response.taps.size() > 1)
    refuse(
        "with time.shortest a response needs `every`, the time between its taps, or the line would shrink with the "
        "pulse");
  if (delays_.size() * response.taps.size() > most_delays)
    refuse("its responses have {} pairs of taps, and the limit is {}", delays_.size() * response.taps.size(),
           most_delays);
  const double every = response.every.value_or(dt_ / std::max(time.substeps, 1));
  // Delays that differ only by rounding are one. The key counts them in a small unit.
  const double unit = 1e-11 * dt_;
  std::map<double, std::pair<double, Complex>> taps;
  for (std::size_t j = 0; j < delays_.size(); ++j) {
    for (std::size_t i = 0; i < response.taps.size(); ++i) {
      const double delay = delays_[j] + static_cast<double>(i) * every;
      auto& sum = taps.try_emplace(std::round(delay / unit), delay, 0).first->second;
      sum.second += gains_[j] * Complex(response.taps[i], response.imaginary.empty() ? 0 : response.imaginary[i]);
    }
  }
  delays_.clear();
  gains_.clear();
  for (const auto& [key, tap] : taps) {
    delays_.push_back(tap.first);
    gains_.push_back(tap.second);
  }
}

double FilterChain::reach() const { return gaussian_reach * width_; }

std::size_t FilterChain::slices_ahead() const {
  const double ahead = std::ceil((reach() - delays_.front()) / dt_);
  return static_cast<std::size_t>(std::clamp(ahead, 0.0, static_cast<double>(slices_)));
}

double FilterChain::gain() const {
  return std::accumulate(gains_.begin(), gains_.end(), 0.0,
                         [](double sum, Complex tap) { return sum + std::abs(tap); });
}

double FilterChain::memory(double multiple) const {
  return delays_.back() + reach() + multiple * std::accumulate(times_.begin(), times_.end(), 0.0);
}

// Each low pass follows the number before it. The exponential of that system is a short series, squared until it spans
// the time, which also holds where two of the times are equal.
std::vector<double> FilterChain::evolution(double time) const {
  constexpr int terms = 14;
  if (times_.empty()) return {};
  if (order() == 2) return {1, 0, -std::expm1(-time / times_[0]), std::exp(-time / times_[0])};
  const std::size_t size = order();
  const int squarings = std::max(std::ilogb(std::max(time / std::ranges::min(times_), 1e-3)) + 4, 0);
  std::vector<double> rates(size * size);
  if (is_sloped_) rates[size] = std::ldexp(time, -squarings) / dt_;
  for (std::size_t j = inputs(); j < size; ++j)
    rates[j * size + j] = -(rates[j * size + j - 1] = std::ldexp(time, -squarings) / times_[j - inputs()]);
  // This is the exponential less one, which keeps the digits of a slow stage beside a fast one.
  std::vector<double> change(size * size);
  for (int term = terms; term > 0; --term) {
    for (std::size_t j = 0; j < size; ++j) change[j * size + j] += 1;
    change = product_of(rates, change, size);
    for (double& entry : change) entry /= term;
  }
  for (int i = 0; i < squarings; ++i)
    std::ranges::transform(change, product_of(change, change, size), change.begin(),
                           [](double once, double square) { return 2 * once + square; });
  for (std::size_t j = 0; j < size; ++j) change[j * size + j] += 1;
  return change;
}

std::span<Complex> FilterChain::entry_of(std::size_t slice, std::size_t first, Weights& weights) const {
  if (weights.slices.size() == first || weights.slices.back() != slice) {
    weights.slices.push_back(slice);
    weights.on_states.resize(weights.slices.size() * order());
  }
  return std::span(weights.on_states).last(order());
}

void FilterChain::add_sharp_weights(double time, Complex factor, std::size_t first, Weights& weights) const {
  if (time < 0 && !holds_first_) return;
  const auto slice = static_cast<std::size_t>(std::clamp(time / dt_, 0.0, static_cast<double>(slices_)));
  const std::span<Complex> own = entry_of(slice, first, weights);
  const double within = std::max(time - static_cast<double>(slice) * dt_, 0.0);
  if (times_.empty()) {
    own.back() += factor;
    if (is_sloped_) own.front() += factor * within / dt_;
    return;
  }
  const std::vector<double> moved = evolution(within);
  for (std::size_t j = 0; j < order(); ++j) own[j] += factor * moved[(order() - 1) * order() + j];
}

// With x = (t − time)/σ, a slice from a to b has the mass Φ(b) − Φ(a), and its first moment is φ(a) − φ(b).
void FilterChain::add_gaussian_weights(double time, Complex factor, std::size_t first, Weights& weights) const {
  struct Edge {
    double below;
    double density;
  };
  const auto edge_at = [&](double at) {
    const double x = std::clamp((at - time) / width_, -gaussian_reach, gaussian_reach);
    return Edge{std::erfc(-x / std::numbers::sqrt2) / 2,
                is_sloped_ ? std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi) : 0};
  };
  const auto slice_at = [&](double at) {
    return static_cast<std::size_t>(std::clamp(at / dt_, 0.0, static_cast<double>(slices_)));
  };
  const std::size_t earliest = slice_at(time - reach());
  const std::size_t latest = slice_at(time + reach());
  Edge from = edge_at(earliest == 0 ? 0 : -HUGE_VAL);
  if (holds_first_ && earliest == 0)
    entry_of(0, first, weights).back() += factor * (from.below - edge_at(-HUGE_VAL).below);
  for (std::size_t slice = earliest; slice <= latest; ++slice) {
    const Edge to = edge_at(slice == latest ? HUGE_VAL : static_cast<double>(slice + 1) * dt_);
    const double mass = to.below - from.below;
    const std::span<Complex> own = entry_of(slice, first, weights);
    own.back() += factor * mass;
    const double moment = (time - static_cast<double>(slice) * dt_) * mass + width_ * (from.density - to.density);
    if (is_sloped_) own.front() += factor * std::max(std::min(moment / dt_, mass), 0.0);
    from = to;
  }
}

// By Gauss's rule, on pieces that end on the edges and are short against the Gaussian and the low passes.
void FilterChain::add_blurred_weights(double time, Complex factor, std::size_t first, Weights& weights) const {
  static const GaussRule fine(7);
  static const GaussRule coarse(3);
  const double scale = std::clamp(2 * std::ranges::min(times_), width_ / 64, width_);
  const double end = time + reach();
  for (double from = time - reach(); from < end;) {
    const double edge = std::max(std::floor(from / dt_ + 1e-9) + 1, 0.0);
    const double to = std::min({from + 1.5 * scale, end, edge <= static_cast<double>(slices_) ? edge * dt_ : end});
    if (!(to > from)) refuse("gaussian is {}, which is lost in the rounding of the time; leave it out", width_);
    const GaussRule& rule = to - from < scale / 8 ? coarse : fine;
    for (std::size_t n = 0; n < rule.nodes.size(); ++n) {
      const double at = std::lerp(from, to, rule.nodes[n]);
      const double density =
          std::exp(-std::pow((at - time) / width_, 2) / 2) / std::sqrt(2 * std::numbers::pi) / width_;
      add_sharp_weights(at, factor * (to - from) * rule.weights[n] * density, first, weights);
    }
    from = to;
  }
}

void FilterChain::add_weights(double time, double factor, Weights& weights) const {
  const std::size_t first = weights.slices.size();
  const auto add = width_ == 0      ? &FilterChain::add_sharp_weights
                   : times_.empty() ? &FilterChain::add_gaussian_weights
                                    : &FilterChain::add_blurred_weights;
  for (std::size_t i = 0; i < delays_.size(); ++i) (this->*add)(time - delays_[i], factor * gains_[i], first, weights);
}

double FilterChain::listed_slices() const {
  const auto taps = static_cast<double>(delays_.size());
  return width_ > 0 ? taps * (std::min(2 * reach() / dt_, static_cast<double>(slices_)) + 2)
                    : std::min(taps, kernel_slices());
}

bool FilterChain::is_long() const {
  return std::max(listed_slices(), static_cast<double>(delays_.size())) > weights_per_slice;
}

bool FilterChain::kernel_pays(double times, double last_slice) const {
  return times * std::max(listed_slices(), static_cast<double>(delays_.size())) >
         weights_per_slice * (last_slice + (memory(0) + reach()) / dt_ + 2);
}

// These are the weights of a time so far within a long pulse that it feels neither end.
FilterChain::Kernel FilterChain::kernel(double share) const {
  const double own_slice = std::ceil(memory(0) / dt_) + 1;
  FilterChain endless = *this;
  endless.slices_ = static_cast<std::size_t>(own_slice + reach() / dt_) + 3;
  Weights weights;
  endless.add_weights((own_slice + share) * dt_, 1, weights);
  const auto [earliest, latest] = std::ranges::minmax(weights.slices);
  Kernel found{static_cast<std::ptrdiff_t>(earliest) - static_cast<std::ptrdiff_t>(own_slice),
               std::vector(order(), std::vector<Complex>(latest + 1 - earliest))};
  for (std::size_t i = 0; i < weights.on_states.size(); ++i)
    found.on_states[i % order()][weights.slices[i / order()] - earliest] += weights.on_states[i];
  if (!holds_first_) return found;
  // Before the pulse nothing rises, and the low passes have settled.
  found.held = {0};
  for (std::size_t k = 0; k <= latest - earliest; ++k) {
    found.held.push_back(found.held.back());
    for (std::size_t j = inputs() - 1; j < order(); ++j) found.held.back() += found.on_states[j][k];
  }
  return found;
}

Complex FilterChain::Kernel::before_pulse(std::size_t slice) const {
  const std::ptrdiff_t count = -first - static_cast<std::ptrdiff_t>(slice);
  return held.empty() || count <= 0 ? 0 : held[std::min(static_cast<std::size_t>(count), held.size() - 1)];
}

template <class Visit>
void FilterChain::for_inputs(std::size_t slice, const Visit& visit) const {
  if (slice >= slices_) {
    if (holds_last_) visit(inputs() - 1, is_sloped_ ? slices_ : slices_ - 1, 1.0);
    return;
  }
  if (is_sloped_) {
    visit(0, slice, -1.0);
    visit(0, slice + 1, 1.0);
  }
  // Under a first number that has always been there, the low passes have settled.
  for (std::size_t place = inputs() - 1; place < (slice == 0 && holds_first_ ? order() : inputs()); ++place)
    visit(place, slice, 1.0);
}

std::vector<Complex> FilterChain::states_of(Signal signal, const Fields& rows, std::size_t first_row,
                                            Window slices) const {
  const std::size_t size = order();
  std::vector<Complex> states((slices.end - slices.begin) * size);
  for (std::size_t k = slices.begin, here = 0; k < slices.end; ++k, here += size) {
    for_inputs(k, [&](std::size_t place, std::size_t row, double weight) {
      if (row - first_row >= rows.size()) return;
      const std::vector<double>& own = rows[row - first_row];
      states[here + place] += weight * Complex(own[signal.real], signal.imaginary ? own[*signal.imaginary] : 0);
    });
    for (std::size_t i = inputs(); i < size && here > 0; ++i)
      for (std::size_t j = 0; j <= i; ++j) states[here + i] += across_slice_[i * size + j] * states[here - size + j];
  }
  return states;
}

void FilterChain::pull_back(Signal signal, std::vector<Complex> by_states, std::size_t first_slice, Fields& by_rows,
                            std::size_t first_row) const {
  const std::size_t size = order();
  for (std::size_t k = by_states.size() / size; k-- > 0;) {
    const std::size_t here = k * size;
    for (std::size_t i = inputs(); i < size && here > 0; ++i)
      for (std::size_t j = 0; j <= i; ++j)
        by_states[here - size + j] += across_slice_[i * size + j] * by_states[here + i];
    for_inputs(first_slice + k, [&](std::size_t place, std::size_t row, double weight) {
      if (row - first_row >= by_rows.size()) return;
      std::vector<double>& own = by_rows[row - first_row];
      own[signal.real] += weight * by_states[here + place].real();
      if (signal.imaginary) own[*signal.imaginary] += weight * by_states[here + place].imag();
    });
  }
}

FilterChain::Numbers FilterChain::by_numbers(std::span<const Complex> states, std::size_t order) {
  Numbers numbers(order, std::vector<Complex>(states.size() / order));
  for (std::size_t i = 0; i < states.size(); ++i) numbers[i % order][i / order] = states[i];
  return numbers;
}

std::vector<FilterChain> chains_of(const ControlSet& controls) {
  std::vector<FilterChain> chains;
  std::vector<bool> is_taken(controls.size());
  for (std::size_t m = 0; m < controls.size(); ++m) {
    const ControlField& control = controls[m];
    if (control.filter.stages().empty()) continue;
    under_key(control.key + ".filter", [&] {
      if (m == 0 || controls[m - 1].key != control.key) chains.emplace_back(control.filter, controls.time());
      FilterChain::Signal& signal = chains.back().signals.emplace_back(FilterChain::Signal{m});
      const std::string partner = quadrature_of(control.filter);
      if (partner.empty()) return;
      // Separate controls pair up by their sites, which end their names.
      const std::string sites = control.name.substr(control.key.size() - std::string_view("control.").size());
      const std::vector<std::size_t> found = controls.named(partner + sites);
      if (found.size() != 1) refuse("\"{}\" is separate, so it cannot be the quadrature of one control", partner);
      if (!controls[found[0]].filter.stages().empty() || is_taken[found[0]])
        refuse("\"{}\" goes through this chain as its quadrature, so it can have no other filter", partner);
      signal.imaginary = found[0];
      is_taken[found[0]] = true;
    });
  }
  FilterChain lines({}, controls.time());
  for (std::size_t m = 0; m < controls.size() && controls.time().is_linear(); ++m)
    if (controls[m].filter.stages().empty() && !is_taken[m]) lines.signals.push_back({m});
  if (!lines.signals.empty()) chains.push_back(std::move(lines));
  return chains;
}

}  // namespace ketsweep::detail

#include "optimize/lbfgs.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "linalg/real_vectors.hpp"

namespace ketsweep::detail {
namespace {

using Point = ConstrainedFunction::Point;

// A pair costs nothing beside a gradient, so many are kept, within this many numbers in all.
constexpr std::size_t most_pairs = 100;
constexpr std::size_t most_numbers = 1 << 22;
// With no pair yet, a step is this share of a typical change.
constexpr double first_step = 0.4;
constexpr int most_trials = 25;
constexpr double sufficient_share = 1e-4;
// A step is refined when the parabola puts the best one further from it than this factor.
constexpr double good_enough = 2;
// The first step looks at this many points up to the bounds, if those are within so many typical changes.
constexpr int scanned_points = 4;
constexpr double widest_scan = 16;
// If one of them leaves less than this share of the first value, the spacing around it is halved several times.
constexpr double promising_share = 0.25;
constexpr int scan_halvings = 4;
// The point is taken only if it leaves this share of the search's value. A merely better one has strong fields, and on
// the examples those cost up to ten times as many iterations as the search's.
constexpr double decisive_share = 0.1;

}  // namespace

Lbfgs::Lbfgs(Point scales, double cap)
    : scales_(std::move(scales)),
      cap_(cap),
      capacity_(std::clamp<std::size_t>(most_numbers / scales_.size(), 5, most_pairs)) {}

void Lbfgs::remember(const Point& x, const Point& descent) {
  if (!last_point_.empty() && last_point_ != x) {
    Pair pair{x, last_descent_};
    add_scaled(pair.step, -1, last_point_);
    add_scaled(pair.change, -1, descent);
    pairs_.push_back(std::move(pair));
    if (pairs_.size() > capacity_) pairs_.pop_front();
  }
  last_point_ = x;
  last_descent_ = descent;
}

// The two-loop recursion, with every vector restricted to the face. A pair that does not bend upwards there is left
// out.
Point Lbfgs::direction(const ConstrainedFunction& function, const Point& x, const Point& descent) const {
  // Unlike inner(), this keeps several partial sums, which do not wait for each other.
  const auto dot = [](const Point& a, const Point& b) {
    return std::transform_reduce(a.begin(), a.end(), b.begin(), 0.0);
  };
  const auto scale = [&](Point& v) {
    for (std::size_t i = 0; i < v.size(); ++i) v[i] *= scales_[i] * scales_[i];
    function.restrict(x, descent, v);
  };
  struct Used {
    Pair pair;
    double bend;
    double weight;
  };
  std::vector<Used> used;
  Point result = descent;
  function.restrict(x, descent, result);
  // What the pairs have not explored is taken to be as soft as the softest of them: control landscapes have a few stiff
  // directions, which the first pairs find, and many soft ones.
  double factor = 0;
  Point scaled;
  for (auto stored = pairs_.rbegin(); stored != pairs_.rend(); ++stored) {
    Pair pair = *stored;
    function.restrict(x, descent, pair.step);
    function.restrict(x, descent, pair.change);
    function.bend(x, descent, pair.step, pair.change);
    const double bend = dot(pair.step, pair.change);
    const double size = std::transform_reduce(pair.step.begin(), pair.step.end(), pair.change.begin(), 0.0, std::plus(),
                                              [](double a, double b) { return std::abs(a * b); });
    if (!(bend > 1e-8 * size)) continue;
    const double weight = dot(pair.step, result) / bend;
    add_scaled(result, -weight, pair.change);
    scale(scaled = pair.change);
    factor = std::max(factor, bend / dot(pair.change, scaled));
    used.push_back({std::move(pair), bend, weight});
  }
  scale(result);
  double largest = 0;
  for (std::size_t i = 0; i < x.size(); ++i)
    if (scales_[i] > 0) largest = std::max(largest, std::abs(result[i]) / scales_[i]);
  if (used.empty() && largest > 0) factor = first_step / largest;
  for (double& entry : result) entry *= factor;
  for (auto u = used.rbegin(); u != used.rend(); ++u)
    add_scaled(result, u->weight - dot(u->pair.change, result) / u->bend, u->pair.step);
  return result;
}

// The model's Hessian is softest·(1 + Σ b·bᵀ − a·aᵀ), as in Nocedal and Wright's section 7.2, in units of the scales.
Point Lbfgs::tied_direction(const CoupledLimits::Steps& ties, const Point& x, const Point& descent) const {
  constexpr std::size_t most_tied_pairs = 12;
  constexpr double widest_spectrum = 1e6;
  const auto times_scales = [&](Point v, int power) {
    for (std::size_t i = 0; i < v.size(); ++i) v[i] *= scales_[i] > 0 ? std::pow(scales_[i], power) : 0;
    return v;
  };
  Point ascent = times_scales(descent, 1);
  std::deque<Pair> used;
  double softest = HUGE_VAL;
  double stiffest = 0;
  for (auto stored = pairs_.rbegin(); stored != pairs_.rend() && used.size() < most_tied_pairs; ++stored) {
    Pair pair{times_scales(stored->step, -1), times_scales(stored->change, 1)};
    const double bend = inner(pair.step, pair.change);
    const double soft = bend / inner(pair.step, pair.step);
    const double stiff = inner(pair.change, pair.change) / bend;
    if (!(bend > 0 && stiff < widest_spectrum * soft)) continue;
    softest = std::min(softest, soft);
    stiffest = std::max(stiffest, stiff);
    used.push_front(std::move(pair));
  }
  const auto size_of = [](double entry) { return std::abs(entry); };
  softest = used.empty() ? size_of(std::ranges::max(ascent, {}, size_of)) / first_step
                         : std::max(softest, stiffest / widest_spectrum);
  if (softest == 0) return ascent;

  std::vector<std::pair<double, Point>> terms;
  const ConvexSet::Curvature curvature = [&](std::span<const double> step, std::span<double> product) {
    for (const auto& [factor, vector] : terms) {
      const double share = factor * inner(step, vector);
      add_scaled(product, share, vector);
    }
  };
  for (const auto& [step, change] : used) {
    Point image = step;
    curvature(step, image);
    terms.emplace_back(-1 / inner(step, image), image);
    terms.emplace_back(1 / (softest * inner(step, change)), change);
  }
  for (double& entry : ascent) entry /= softest;
  return times_scales(ties.best(x, ascent, terms.empty() ? nullptr : curvature, stiffest / softest), 1);
}

bool Lbfgs::search(ConstrainedFunction& function, Point& x, double& value, const Point& descent, double noise) {
  Point heading = direction(function, x, descent);
  Point end = x;
  add_scaled(end, 1, heading);
  if (const CoupledLimits::Steps* ties = function.ties_at(end)) heading = tied_direction(*ties, x, descent);
  double longest = std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < x.size(); ++i)
    if (heading[i] != 0 && scales_[i] > 0) longest = std::min(longest, cap_ * scales_[i] / std::abs(heading[i]));

  Point best;
  double best_value = value;
  double length = std::min(1.0, longest);
  for (int trial = 0; trial < most_trials; ++trial) {
    Point point = x;
    add_scaled(point, length, heading);
    function.project(point);
    Point step = point;
    add_scaled(step, -1, x);
    const double promised = inner(step, descent);
    if (!(promised > noise)) {
      // The bounds may bend a long step uphill, but not a short one.
      if (!best.empty() || !(length * inner(heading, descent) > 2 * noise)) break;
      length /= 4;
      continue;
    }
    if (point == best) break;
    ++last_trials_;
    const double found = function.value(point);
    const double xi = 1 - (value - found) / promised;
    const double factor = xi > 0.125 ? std::max(1 / (2 * xi), 0.1) : std::isnan(xi) ? 0.1 : 4;
    if (found < best_value && value - found > sufficient_share * promised) {
      const bool refined = !best.empty();
      best = std::move(point);
      best_value = found;
      last_length_ = length;
      if ((factor < good_enough && (factor > 1 / good_enough || refined)) || (factor > 1 && length >= longest)) break;
    } else if (!best.empty()) {
      break;
    }
    length = std::min(length * factor, longest);
  }
  if (best.empty()) return false;
  x = std::move(best);
  value = best_value;
  return true;
}

// Before any curvature is known, the bounds are the only length there is. A search from x stops in the nearest dip of
// the line, so the rest of the way to them gets a look too.
void Lbfgs::scan(ConstrainedFunction& function, const Point& from, double first_value, const Point& descent, Point& x,
                 double& value) {
  const Point heading = direction(function, from, descent);
  const auto size_of = [&](std::size_t i) { return scales_[i] > 0 ? std::abs(heading[i]) / scales_[i] : 0; };
  std::size_t fastest = 0;
  for (std::size_t i = 0; i < from.size(); ++i)
    if (size_of(i) > size_of(fastest)) fastest = i;
  const auto point_at = [&](double length) {
    Point point = from;
    add_scaled(point, length, heading);
    function.project(point);
    return point;
  };
  const double beyond = widest_scan / size_of(fastest);
  const double to_bound = (point_at(2 * beyond)[fastest] - from[fastest]) / heading[fastest];
  if (!(to_bound > 0 && to_bound <= beyond)) return;
  double best_length = 0;
  double best_value = promising_share * first_value;
  const auto look_at = [&](double length) {
    ++last_trials_;
    const double found = function.value(point_at(length));
    if (!(found < best_value)) return false;
    best_length = length;
    best_value = found;
    return true;
  };
  const double spacing = to_bound / scanned_points;
  for (int i = 1; i <= scanned_points; ++i) look_at(i * spacing);
  for (int halving = 1; halving <= scan_halvings && best_length > 0; ++halving) {
    const double offset = std::ldexp(spacing, -halving);
    if (!look_at(best_length + offset)) look_at(best_length - offset);
  }
  if (!(best_value < decisive_share * value)) return;
  x = point_at(best_length);
  value = best_value;
  last_length_ = best_length;
}

void Lbfgs::serialize(Archive& archive) {
  archive(pairs_, last_point_, last_descent_, last_length_);
  const auto fits = [&](const Pair& pair) {
    return pair.step.size() == scales_.size() && pair.change.size() == scales_.size();
  };
  if (!std::all_of(pairs_.begin(), pairs_.end(), fits) || (!last_point_.empty() && !fits({last_point_, last_descent_})))
    Archive::mismatch();
}

bool Lbfgs::step(ConstrainedFunction& function, Point& x, double& value, const Point& descent, double noise) {
  const bool first = last_descent_.empty();
  const double first_value = value;
  remember(x, descent);
  last_trials_ = 0;
  if (search(function, x, value, descent, noise)) {
    if (first && value > 0) scan(function, last_point_, first_value, descent, x, value);
    return true;
  }
  if (pairs_.empty()) return false;
  pairs_.clear();
  return search(function, x, value, descent, noise);
}

}  // namespace ketsweep::detail

#include "support/toy.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "support/conversions.hpp"
#include "support/sampler.hpp"
#include "support/spins.hpp"

namespace ketsweep::test {
namespace {

/// A quantity at one time, given the propagator up to it.
using Quantity = std::function<double(const Dense& u, double time)>;

/// Tr a†·b
Complex trace_with(const Dense& a, const Dense& b) { return overlap(a.entries(), b.entries()); }

std::vector<Toy::Case> every_objective(Sampler& sampler, int spins, Time time) {
  const std::size_t size = std::size_t{1} << spins;
  const Column from = sampler.state(size);
  const Column to = sampler.state(size);
  const Dense q = sampler.hermitian(size);
  const Dense rho = sampler.hermitian(size);
  const Dense low_rank = outer(from, from) + -0.4 * outer(to, to);
  const Dense v = evolution(sampler.hermitian(size), 1);
  const auto turned = [=](double t) { return evolution(q, t) * to; };

  const auto density_of = [=](const Dense& state) -> Quantity {
    return [=](const Dense& u, double) { return trace_with(u * state, q * u).real(); };
  };
  const Quantity fidelity = [=](const Dense& u, double) { return std::norm(overlap(to, u * from)); };
  const Quantity amplitude = [=](const Dense& u, double) { return overlap(to, u * from).real(); };
  const Quantity modulus = [=](const Dense& u, double) {
    return std::abs(trace_with(v, u)) / static_cast<double>(size);
  };
  const Quantity real_trace = [=](const Dense& u, double) {
    return trace_with(v, u).real() / static_cast<double>(size);
  };
  const Quantity expectation = density_of(outer(from, from));
  const Quantity tracking = [=](const Dense& u, double t) { return std::norm(overlap(turned(t), u * from)); };
  const Quantity growing = [=](const Dense& u, double t) { return (t - 0.5) * expectation(u, t); };

  const auto at_end = [=](const Quantity& measure, double weight = 1) {
    return [=](const Toy::Trajectory& u) { return weight * measure(u.back(), time.duration); };
  };
  const auto integrated = [=](const Quantity& measure, double weight = 1) {
    return [=](const Toy::Trajectory& u) {
      const double dt = time.duration / time.slices;
      double sum = 0;
      for (int k = 0; k < time.slices; ++k) sum += (measure(u[k], k * dt) + measure(u[k + 1], (k + 1) * dt)) * dt / 2;
      return weight * sum;
    };
  };

  const Objective transfer = state_transfer(amplitudes(from), amplitudes(to));
  const Objective phased = state_transfer(amplitudes(from), amplitudes(to), Phase::fixed);
  const Objective observed = observable(amplitudes(from), matrix_of(q));
  const Objective mixed = density(matrix_of(rho), matrix_of(q));
  const Objective unitary = gate({matrix_of(v)});
  const Moving<State> moving_state([=](double t) { return amplitudes(turned(t)); });
  const Moving<Operator> moving_operator([=](double t) { return (t - 0.5) * Operator(matrix_of(q)); });
  const StateFunction squared_fidelity = [=](const FinalStates& end, std::span<Complex> derivative) {
    // Under dissipators it is given the density matrix.
    Complex z;
    for (std::size_t i = 0; i < derivative.size(); ++i) {
      derivative[i] = end.are_densities ? to[i % size] * std::conj(to[i / size]) : to[i];
      z += std::conj(derivative[i]) * end.amplitudes[i];
    }
    const double f = end.are_densities ? z.real() : std::norm(z);
    for (Complex& entry : derivative) entry *= end.are_densities ? f : 2 * f * z;
    return f * f;
  };
  return {{"state", transfer, at_end(fidelity)},
          {"state, fixed phase", phased, at_end(amplitude)},
          {"observable", observed, at_end(expectation)},
          {"density", mixed, at_end(density_of(rho))},
          {"gate", unitary, at_end(modulus)},
          {"gate, fixed phase", gate({matrix_of(v)}, Phase::fixed), at_end(real_trace)},
          {"formula", with_best(formula(amplitudes(from), {{"q", matrix_of(q)}}, "exp(q / 4)"), 10),
           at_end([=](const Dense& u, double t) { return std::exp(expectation(u, t) / 4); })},
          {"function", with_best(function(amplitudes(from), squared_fidelity), 1),
           at_end([=](const Dense& u, double t) { return std::pow(fidelity(u, t), 2); })},
          {"state, minimised", -transfer, at_end(fidelity, -1)},
          {"density of low rank, minimised", -2 * density(matrix_of(low_rank), matrix_of(q)),
           at_end(density_of(low_rank), -2)},
          {"running state, minimised", -throughout(transfer), integrated(fidelity, -1)},
          {"running state, fixed phase", throughout(phased), integrated(amplitude)},
          {"running density", throughout(mixed), integrated(density_of(rho))},
          {"running gate, minimised", -throughout(unitary), integrated(modulus, -1)},
          {"moving state", throughout(state_transfer(amplitudes(from), moving_state)), integrated(tracking)},
          {"moving observable", throughout(observable(amplitudes(from), moving_operator)), integrated(growing)},
          {"sum", 2 * unitary + transfer - 0.3 * throughout(observed), [=](const Toy::Trajectory& u) {
             return at_end(modulus, 2)(u) + at_end(fidelity)(u) + integrated(expectation, -0.3)(u);
           }}};
}

}  // namespace

Toy::Toy(std::uint64_t seed, int spins, bool real) : system_{Spins{spins}}, guess_(time_.slices) {
  Sampler sampler(seed);
  const auto hamiltonian = [&] {
    SpinOperator sum;
    for (int site = 0; site < spins; ++site) {
      sum += sampler.real() * X(site);
      sum += sampler.real() * Z(site) * Z((site + 1) % spins);
      sum += sampler.real() * (real ? Z(site) : Y(site));
    }
    parts_.push_back(dense_of(sum, spins));
    return sum;
  };
  system_.drift = hamiltonian();
  for (const char* name : {"a", "b"}) {
    std::vector<double> values;
    for (auto& row : guess_) values.push_back(row.emplace_back(sampler.real()));
    system_.controls.push_back({name, hamiltonian(), values});
  }
  cases_ = every_objective(sampler, spins, time_);
}

double Toy::value(const Case& objective, const Fields& fields) const {
  Trajectory trajectory{Dense::identity(parts_[0].size())};
  for (const auto& row : fields) {
    const Dense hamiltonian = parts_[0] + row[0] * parts_[1] + row[1] * parts_[2];
    trajectory.push_back(evolution(hamiltonian, time_.duration / time_.slices) * trajectory.back());
  }
  return objective.value(trajectory);
}

Fields Toy::gradient(const Case& objective, const Fields& fields) const {
  constexpr double step = 1e-3;
  Fields result = fields;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    for (std::size_t m = 0; m < fields[k].size(); ++m) {
      const auto at = [&](double steps) {
        Fields moved = fields;
        moved[k][m] += steps * step;
        return value(objective, moved);
      };
      result[k][m] = (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step);
    }
  }
  return result;
}

double largest(const Fields& fields) {
  double most = 0;
  for (const auto& row : fields)
    for (const double entry : row) most = std::isnan(entry) ? entry : std::max(most, std::abs(entry));
  return most;
}

double relative_difference(const Fields& fields, const Fields& reference) {
  Fields difference = reference;
  for (std::size_t k = 0; k < reference.size(); ++k)
    for (std::size_t m = 0; m < reference[k].size(); ++m) difference[k][m] -= fields.at(k).at(m);
  return largest(difference) / largest(reference);
}

Problem ising_ring(int spins, Time time, Guess guess, double scale) {
  return {{Spins{spins},
           Pattern{"ZZ", On::ring, Complex(-scale)},
           {{"field", Pattern{"X", On::each, Complex(-1)}, std::move(guess)}}},
          {time.duration / scale, time.slices},
          state_transfer(ket("+..."), ket("0...") + ket("1..."))};
}

// Each pair of momenta ±k is a two-level system with H = −2·((f + cos k)·Z + sin k·X). It starts in the ground state
// for infinite f, and the target is that for f = 0.
double ising_ring_fidelity(int spins, const Pulse& pulse) {
  const double dt = pulse.duration / static_cast<double>(pulse.fields.size());
  double fidelity = 1;
  for (int j = 0; j < spins / 2; ++j) {
    const double k = std::numbers::pi * (2 * j + 1) / spins;
    Column state{1, 0};
    for (const auto& row : pulse.fields) {
      const double z = row[0] + std::cos(k);
      state = evolution(-2.0 * Dense{{z, std::sin(k)}, {std::sin(k), -z}}, dt) * state;
    }
    fidelity *= std::norm(std::cos(k / 2) * state[0] + std::sin(k / 2) * state[1]);
  }
  return fidelity;
}

}  // namespace ketsweep::test

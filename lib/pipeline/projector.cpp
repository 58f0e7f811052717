#include <memory>
#include <utility>

#include "hilbert/state_form.hpp"
#include "pipeline/state_source.hpp"

namespace ketsweep {
namespace {

MatrixFree product_with_projector(const State& state, const detail::Space& space) {
  const auto vector = std::make_shared<detail::Vector>(space.size());
  detail::StateSource(state, space, [](const std::string&) {}).write(*vector);
  return {space.size(), [vector](Complex factor, std::span<const Complex> x, std::span<Complex> y) {
            Complex overlap;
            for (std::size_t i = 0; i < x.size(); ++i) overlap += std::conj((*vector)[i]) * x[i];
            overlap *= factor;
            for (std::size_t i = 0; i < y.size(); ++i) y[i] += overlap * (*vector)[i];
          }};
}

}  // namespace

Operator projector(State state) {
  return Projector{
      std::make_shared<const detail::ProjectorForm>(detail::ProjectorForm{std::move(state), product_with_projector})};
}

}  // namespace ketsweep

#include "cost/term_context.hpp"

#include "kernels/composite/callback_kernel.hpp"
#include "kernels/spectral/extent.hpp"
#include "linalg/algebra.hpp"

namespace ketsweep::detail {

Columns stored_columns(std::shared_ptr<const Vector> all, const Portion& portion) {
  const std::size_t size = all->size() / portion.count;
  if (portion.held < portion.count || portion.first == portion.end) {
    Vector own(portion.held * size);
    std::copy(all->data() + portion.first * size, all->data() + portion.end * size, own.data());
    all = std::make_shared<const Vector>(std::move(own));
  }
  return {portion.count, [all](Vector& out, Complex factor) { add(out, factor, *all); }, portion.held};
}

Interval weighted_range(double weight, Interval interval) {
  Extent extent;
  extent.add(weight, {interval});
  return extent.bounds;
}

Warn TermContext::warn_under(const char* name) const {
  return [this, name](const std::string& warning) { warn(term.key + name + ": " + warning); };
}

std::shared_ptr<const StateSource> TermContext::source_of(const State& state, const char* name) const {
  return under_key(term.key + name, [&] { return std::make_shared<StateSource>(state, space(), warn_under(name)); });
}

Columns TermContext::columns_of(const std::shared_ptr<const StateSource>& source) const {
  const Portion portion(1, model.distribution.columns);
  if (portion.first == portion.end) return {1, [](Vector&, Complex) {}};
  return {1, [source](Vector& out, Complex factor) { source->add_to(out, factor); }};
}

PreparedTerm TermContext::from_one(const State& initial) const {
  return {columns_of(source_of(initial, ".initial")), {}, term.running};
}

HermitianOperator TermContext::hermitian(const Operator& given, const char* name) const {
  HermitianOperator op = resolve(given, space());
  under_key(term.key + name, [&] { require_hermitian(op); });
  return op;
}

}  // namespace ketsweep::detail

#include "problem/relaxation.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "core/failure.hpp"
#include "hilbert/pattern.hpp"

namespace ketsweep::detail {
namespace {

std::string describe_jumps(std::size_t count, const std::string& first, const std::vector<double>& rates) {
  const auto [least, most] = std::ranges::minmax(rates);
  return fmt::format("{} at {}{}", count == 1 ? "L = " + first : fmt::format("{} jumps such as L = {}", count, first),
                     least == most ? "the rate " : fmt::format("rates from {:g} to ", least),
                     fmt::format("{:g}", most));
}

/// `rates` has one for each operator.
RelaxationSource source_of_jumps(const std::string& key, const std::vector<Operator>& operators,
                                 const std::vector<double>& rates, const Space& space) {
  const HermitianParts first = resolve_parts(operators.front(), space);
  RelaxationSource source{
      key,
      describe_jumps(operators.size(), describe(HermitianOperator{first.words({0, 1}), first.matrix({0, 1})}), rates)};
  source.jumps.reserve(operators.size());
  for (std::size_t i = 0; i < operators.size(); ++i)
    source.jumps.push_back(resolve_parts(std::sqrt(rates[i]) * operators[i], space));
  return source;
}

std::vector<Operator> jump_operators(const Dissipator& given, const Space& space) {
  const auto& summands = given.op.summands();
  const auto is_pattern = [](const Operator::Summand& part) { return std::holds_alternative<Pattern>(part.form); };
  if (summands.empty()) refuse("a dissipator needs an operator");
  if (given.collective || std::ranges::none_of(summands, is_pattern)) return {given.op};
  if (summands.size() > 1)
    refuse(
        "a pattern within a sum could mean one jump or many; set collective = true for one, or give each its own "
        "[[dissipator]]");
  std::vector<Operator> placed;
  for (const Placement& placement : place(std::get<Pattern>(summands.front().form), space))
    placed.emplace_back(summands.front().coefficient * placement.op);
  if (placed.empty()) refuse("the pattern has no placement on {} site(s)", space.sites());
  return placed;
}

/// One number for each of `count`, from a list that has that many or one.
std::vector<double> one_for_each(const std::vector<double>& numbers, std::size_t count, const char* noun) {
  if (numbers.size() == 1) return std::vector(count, numbers.front());
  if (numbers.size() != count) refuse("has {} numbers for {} {}(s)", numbers.size(), count, noun);
  return numbers;
}

RelaxationSource source_of_dissipator(const Dissipator& given, const std::string& key, const Space& space) {
  const auto operators = under_key(key + ".operator", [&] { return jump_operators(given, space); });
  const auto rates = under_key(key + ".rate", [&] {
    for (const double rate : given.rate)
      if (!(rate >= 0 && rate <= 1e100)) refuse("is {}, but a rate must be from 0 to 1e100", rate);
    if (!given.formula.empty() && given.rate != Dissipator{}.rate)
      refuse("cannot stand beside a formula; put it in that");
    return one_for_each(given.rate, operators.size(), "jump");
  });
  RelaxationSource source = under_key(key + ".operator", [&] { return source_of_jumps(key, operators, rates, space); });
  if (given.formula.empty()) return source;
  // The model puts in the place, once it has its drives.
  source.coefficient = 0;
  source.description.replace(source.description.size() - 1, 1, given.formula);
  return source;
}

/// 1/time for each site; zeros if no time is given.
std::vector<double> rates_of(const std::vector<double>& times, const char* key, const Space& space) {
  return under_key(key, [&] {
    const auto sites = static_cast<std::size_t>(space.require_sites("a relaxation time"));
    if (times.empty()) return std::vector<double>(sites);
    std::vector<double> rates = one_for_each(times, sites, "site");
    for (double& rate : rates) {
      if (!(rate >= 1e-100)) refuse("is {}, but must be a positive time, or inf", rate);
      rate = 1 / rate;
    }
    return rates;
  });
}

void add_site_times(const System& system, const Space& space, std::vector<RelaxationSource>& sources) {
  if (system.t1.empty() && system.t2.empty()) return;
  const std::vector<double> decay = rates_of(system.t1, system.t1.empty() ? "system.t2" : "system.t1", space);
  std::vector<double> dephasing = rates_of(system.t2, "system.t2", space);
  for (std::size_t site = 0; site < decay.size() && !system.t2.empty(); ++site) {
    if (2 * dephasing[site] < decay[site] * (1 - 1e-12))
      throw InvalidInput(fmt::format("system.t2: is {:g} on site {}, but cannot be more than twice its t1 of {:g}",
                                     1 / dephasing[site], site, 1 / decay[site]),
                         "system.t2");
    dephasing[site] = std::max(2 * dephasing[site] - decay[site], 0.0);
  }
  const auto add = [&](const char* key, const char* name, const std::vector<double>& on_sites) {
    std::vector<Operator> operators;
    std::vector<double> rates;
    for (int site = 0; site < space.sites(); ++site) {
      if (on_sites[site] == 0) continue;
      operators.emplace_back(letter(name, site));
      rates.push_back(on_sites[site]);
    }
    if (!rates.empty()) sources.push_back(source_of_jumps(key, operators, rates, space));
  };
  add("system.t1", "A", decay);
  add("system.t2", "N", dephasing);
}

Words product_of_sums(const Words& left, const Words& right) {
  Words sum;
  for (const auto& [first, a] : left) {
    for (const auto& [second, b] : right) {
      Word word = first;
      Complex coefficient = a * b;
      for (const Letter& next : second) {
        const auto place = std::ranges::lower_bound(word, next.site, {}, &Letter::site);
        if (place == word.end() || place->site != next.site) {
          word.insert(place, next);
          continue;
        }
        const auto [number, joined] = multiply(*place, next);
        coefficient *= number;
        *place = joined;
        if (joined.band ? joined.band->is_identity() : joined.name == 'I') word.erase(place);
      }
      if (coefficient != 0.0) add_word(sum, word, coefficient);
    }
  }
  return sum;
}

/// L†L
HermitianOperator decay_of(const HermitianParts& jump, const Space& space) {
  if (jump.real.only_words()) return {product_of_sums(jump.words({0, -1}), jump.words({0, 1}))};
  std::vector<Matrix::Entry> entries = jump.matrix({0, 1})->entries();
  if (const Words words = jump.words({0, 1}); !words.empty())
    std::ranges::copy(to_matrix(words, space).entries(), std::back_inserter(entries));
  return {.matrix = adjoint_times_itself(Matrix(space.size(), space.size(), std::move(entries)))};
}

}  // namespace

Matrix adjoint_times_itself(const Matrix& matrix) {
  const std::vector<Matrix::Entry>& entries = matrix.entries();
  std::vector<Matrix::Entry> products;
  std::vector<Matrix::Entry> sums;
  for (std::size_t first = 0, end = 0; first < entries.size(); first = end) {
    while (end < entries.size() && entries[end].row == entries[first].row) ++end;
    for (std::size_t i = first; i < end; ++i)
      for (std::size_t j = first; j < end; ++j)
        products.push_back({entries[i].column, entries[j].column, std::conj(entries[i].value) * entries[j].value});
    // Full rows would pile up the cube of the size, so the products are summed whenever they outgrow their sums.
    if (end < entries.size() && products.size() < 2 * sums.size() + entries.size()) continue;
    products.insert(products.end(), sums.begin(), sums.end());
    sums = Matrix(matrix.columns(), matrix.columns(), std::exchange(products, {})).entries();
  }
  return {matrix.columns(), matrix.columns(), std::move(sums)};
}

Relaxation::Relaxation(const System& system, const Space& space) {
  for (std::size_t i = 0; i < system.dissipators.size(); ++i)
    sources.push_back(source_of_dissipator(system.dissipators[i], fmt::format("dissipator.{}", i), space));
  add_site_times(system, space, sources);
  if (!system.loss.summands().empty()) {
    HermitianOperator op = under_key("system.loss", [&] {
      HermitianOperator given = resolve(system.loss, space);
      require_entries(given);
      return given;
    });
    sources.push_back({"system.loss", describe(op), {}, std::move(op)});
  }
  is_asked_for = acts() || !system.t1.empty() || !system.t2.empty();
}

bool Relaxation::is_steered() const {
  return std::ranges::any_of(sources, [](const RelaxationSource& source) { return source.coefficient.has_value(); });
}

std::vector<Relaxation> Relaxation::by_rates() const {
  std::vector<Relaxation> parts(1, Relaxation());
  for (const RelaxationSource& source : sources)
    (source.coefficient ? parts.emplace_back(Relaxation()) : parts.front()).sources.push_back(source);
  return parts;
}

std::vector<const HermitianParts*> Relaxation::jumps() const {
  std::vector<const HermitianParts*> all;
  for (const RelaxationSource& source : sources)
    for (const HermitianParts& jump : source.jumps) all.push_back(&jump);
  return all;
}

const HermitianOperator* Relaxation::loss() const {
  return acts() && sources.back().loss ? &*sources.back().loss : nullptr;
}

std::vector<const HermitianOperator*> Relaxation::operators() const {
  std::vector<const HermitianOperator*> all;
  for (const HermitianParts* jump : jumps()) all.insert(all.end(), {&jump->real, &jump->imaginary});
  if (loss() != nullptr) all.push_back(loss());
  return all;
}

std::vector<HermitianOperator> Relaxation::decay_operators(const Space& space) const {
  std::vector<HermitianOperator> all;
  for (const HermitianParts* jump : jumps()) all.push_back(decay_of(*jump, space.whole()));
  if (loss() != nullptr) all.push_back(*loss());
  return all;
}

double Relaxation::decay_terms() const {
  double terms = 0;
  for (const HermitianParts* jump : jumps()) terms += std::pow(static_cast<double>(jump->words({0, 1}).size()), 2);
  return terms;
}

}  // namespace ketsweep::detail

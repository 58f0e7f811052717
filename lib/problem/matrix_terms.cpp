#include "problem/matrix_terms.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <tuple>
#include <utility>
#include "hilbert/hermitian_operator.hpp"
#include "hilbert/space.hpp"
#include "hilbert/words.hpp"
#include "problem/goal.hpp"
#include "problem/variants.hpp"

namespace ketsweep::detail {
namespace {

constexpr std::size_t largest_lone_site = 1000;

// Shares of a matrix's largest entry. What is under the first is rounding, and a fit may be off by the second.
constexpr double negligible_share = 1e-14;
constexpr double fit_share = 1e-12;
constexpr std::size_t highest_power = 4;

/// Takes a matrix apart, site by site from the first: Σ word ⊗ |row><column|, with the indices on the other sites.
class TermFinder {
 public:
  /// An operator that is only measured may have any matrix on a site, which becomes letters of `system`.
  TermFinder(const Space& space, System& system, bool is_measured)
      : space_(space), system_(system), is_measured_(is_measured) {}

  std::optional<SpinOperator> terms_of(const Matrix& matrix) {
    if (static_cast<double>(matrix.rows()) != space_.dimension() || matrix.rows() != matrix.columns())
      return std::nullopt;
    for (const auto& [row, column, value] : matrix.entries()) {
      if (!std::isfinite(std::abs(value))) return std::nullopt;
      size_ = std::max(size_, std::abs(value));
      parts_[{0, row, column}] = value;
    }
    std::size_t rest = matrix.rows();
    for (site_ = 0; site_ < space_.sites(); ++site_) {
      rest /= static_cast<std::size_t>(space_.levels(site_));
      if (!take_site(rest)) return std::nullopt;
      std::erase_if(parts_, [&](const auto& part) { return std::abs(part.second) <= negligible_share * size_; });
      if (std::cmp_greater(words_.size(), 256 + 64 * space_.sites() * space_.sites() * space_.sites()))
        return std::nullopt;
    }
    std::vector<SpinOperator::Term> terms;
    terms.reserve(parts_.size());
    for (const auto& [place, value] : parts_) terms.push_back({value, words_[std::get<0>(place)]});
    if (!is_measured_ && std::cmp_greater(terms.size(), 16 + 8 * space_.sites() * space_.sites())) return std::nullopt;
    return SpinOperator(std::move(terms));
  }

 private:
  using Place = std::tuple<std::size_t, std::size_t, std::size_t>;  ///< a word, a row and a column

  /// Adds to the part whose word goes on with these letters on the present site.
  void emit(Place place, const std::vector<std::string>& letters, Complex value) {
    std::size_t& word = std::get<0>(place);
    if (std::abs(value) <= negligible_share * size_ / 4) return;
    if (!letters.empty()) {
      const auto [known, is_new] = longer_.try_emplace({word, letters}, words_.size());
      if (is_new) {
        words_.push_back(std::vector(words_[word]));
        for (const std::string& name : letters) words_.back().push_back({site_, name});
      }
      word = known->second;
    }
    parts_[place] += value;
  }

  bool take_site(std::size_t rest) {
    const auto levels = static_cast<std::size_t>(space_.levels(site_));
    // By their place and their distance from the diagonal, with an entry for each of the lower of their two levels.
    std::map<std::pair<Place, int>, std::vector<Complex>> bands;
    longer_.clear();
    for (const auto& [place, value] : std::exchange(parts_, {})) {
      const auto [word, row, column] = place;
      const int shift = static_cast<int>(column / rest) - static_cast<int>(row / rest);
      auto& band = bands[{{word, row % rest, column % rest}, shift}];
      band.resize(levels - static_cast<std::size_t>(std::abs(shift)));
      band[std::min(row, column) / rest] = value;
    }
    return std::ranges::all_of(bands, [&](const auto& entry) {
      const auto& [place, shift] = entry.first;
      const std::vector<Complex>& band = entry.second;
      if (levels == 2) {
        emit(place, shift == 0 ? std::vector<std::string>() : std::vector<std::string>{"X"},
             (shift == 0 ? band[0] + band[1] : band[0]) / 2.0);
        emit(place, {shift == 0 ? "Z" : "Y"}, (shift == 0 ? band[0] - band[1] : Complex(0, shift) * band[0]) / 2.0);
        return true;
      }
      if (take_ladder(place, shift, band)) return true;
      for (int n = 0; is_measured_ && std::cmp_less(n, band.size()); ++n)
        if (band[n] != 0.0)
          emit(place, {add_ket_bra(system_, n + std::max(-shift, 0), n + std::max(shift, 0))}, band[n]);
      return is_measured_;
    });
  }

  // Ad^j·A^(j + k) has the entries n(n − 1)…(n − j + 1)·√((n + 1)…(n + k)), so Newton's differences give each power's
  // coefficient. Some polynomial fits any band, so one counts only if there is an entry to spare: that keeps a spin 1 a
  // spin. A Hamiltonian's diagonal on three levels is the exception, as a transmon has it.
  bool take_ladder(Place place, int shift, std::vector<Complex> band) {
    const auto distance = static_cast<std::size_t>(std::abs(shift));
    std::vector<double> roots(band.size(), 1);
    for (std::size_t n = 0; n < band.size(); ++n) {
      for (std::size_t i = 1; i <= distance; ++i) roots[n] *= std::sqrt(static_cast<double>(n + i));
      band[n] /= roots[n];
    }
    const std::size_t most = std::min(
        highest_power + 1, shift == 0 && !is_measured_ ? std::max<std::size_t>(band.size() - 1, 3) : band.size() - 1);
    std::vector<Complex> coefficients;
    std::vector<double> powers(band.size(), 1);
    const auto fits = [&] {
      for (std::size_t n = 0; n < band.size(); ++n)
        if (std::abs(band[n]) * roots[n] > fit_share * size_) return false;
      return true;
    };
    for (std::size_t j = 0; j == 0 || !fits(); ++j) {
      if (j >= most) return false;
      coefficients.push_back(band[j] / powers[j]);
      for (std::size_t n = 0; n < band.size(); ++n) {
        band[n] -= coefficients.back() * powers[n];
        powers[n] *= static_cast<double>(n) - static_cast<double>(j);
      }
    }
    for (std::size_t j = 0; j < coefficients.size(); ++j) {
      std::vector<std::string> letters(j + (shift < 0 ? distance : 0), "Ad");
      letters.resize(2 * j + distance, "A");
      emit(place, shift == 0 && j == 1 ? std::vector<std::string>{"N"} : letters, coefficients[j]);
    }
    return true;
  }

  const Space& space_;
  System& system_;
  bool is_measured_;
  int site_ = 0;
  double size_ = 0;
  std::map<Place, Complex> parts_;
  std::vector<std::vector<SpinOperator::Factor>> words_{{}};
  std::map<std::pair<std::size_t, std::vector<std::string>>, std::size_t> longer_;
};

}  // namespace

Problem with_matrices_as_terms(Problem problem) {
  if (!std::exchange(problem.system.as_terms, false)) return problem;
  Problem read = problem;
  // A system that is given by its dimension becomes one site, if it turns out to be an oscillator.
  const auto* lone = std::get_if<Dimension>(&problem.system.size);
  if (lone != nullptr && (lone->size < 3 || lone->size > largest_lone_site)) return problem;
  if (lone != nullptr) read.system.size = Sites{1, {static_cast<int>(lone->size)}};
  const Space space(read.system);
  bool has_all = true;
  bool is_raised = false;
  const auto as_terms = [&](const Operator& op, bool is_measured) {
    Operator sum;
    for (const auto& [coefficient, form] : op.summands()) {
      const auto* matrix = std::get_if<Matrix>(&form);
      const auto terms =
          matrix != nullptr && has_all ? TermFinder(space, read.system, is_measured).terms_of(*matrix) : std::nullopt;
      has_all = has_all && (is_measured || matrix == nullptr || terms);
      if (lone != nullptr && terms && !is_measured)
        for (const auto& term : resolve_parts(Operator(*terms), Space(read.system)).words({0, 1}))
          is_raised = is_raised || std::ranges::any_of(term.first, raises);
      sum += coefficient *
             (terms ? Operator(*terms) : std::visit([](const auto& given) { return Operator(given); }, form));
    }
    return sum;
  };
  const auto replace = [&](auto& holders, bool is_measured = false) {
    for (auto& holder : holders) holder.op = as_terms(holder.op, is_measured);
  };
  System& system = read.system;
  for (Operator* op : {&system.drift, &system.loss}) *op = as_terms(*op, false);
  replace(system.controls);
  replace(system.drives);
  replace(system.dissipators);
  replace(read.noise);
  for (Member& member : read.ensemble) replace(member.shifts);
  if (!has_all || (lone != nullptr && !is_raised)) return problem;
  replace(read.traces, true);
  // An observable that is a function of time would be read only after this call, so its matrices stay.
  if (std::ranges::none_of(read.objective.summands(), [](const Objective::Summand& term) { return moves(*term.goal); }))
    read.objective = mapped(
        read.objective, [](const StateForm& form) { return State(form); },
        [&](const Operator& op) { return as_terms(op, true); });
  return read;
}

}  // namespace ketsweep::detail

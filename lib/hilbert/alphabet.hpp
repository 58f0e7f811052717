#pragma once

#include <map>
#include <optional>
#include <string>

#include "hilbert/words.hpp"

namespace ketsweep::detail {

/// What the user's letters mean on the sites of a space. One serves all the terms of an operator, and refuses an
/// operator that grows past its limits as the letters are spelt out.
class Alphabet {
 public:
  /// Sx, or a full matrix, is a sum of several letters, and a product of such sums has many words.
  static constexpr double most_added_words = 1 << 18;
  /// The levels of all the bands that are multiplied.
  static constexpr double most_work = 1 << 25;

  explicit Alphabet(const Space& space) : space_(space) {}

  /// Adds factor·op to the sum, with the sites resolved and the letters of each site multiplied out.
  void add(Words& sum, const SpinOperator& op, Complex factor);
  /// Adds factor·|ket><bra|, for two basis states that are given by the level of each site.
  void add(Words& sum, const std::vector<int>& ket, const std::vector<int>& bra, Complex factor);

 private:
  /// The same term in spins' letters, if it has a fermion's.
  [[nodiscard]] std::optional<SpinOperator::Term> without_fermions(const SpinOperator::Term& term) const;

  // A sum on one site is held as words of one letter, and the empty word for the identity.
  void add_term(Words& sum, const SpinOperator::Term& term, Complex coefficient);
  const Words& meaning(const std::string& name, int site);
  Words own_meaning(const std::string& name, const OwnLetter& given, int site);
  Words times(const Words& left, const Words& right);

  const Space& space_;
  std::map<std::pair<std::string, int>, Words> meanings_;
  double added_words_ = 0;
  double work_ = 0;
};

}  // namespace ketsweep::detail

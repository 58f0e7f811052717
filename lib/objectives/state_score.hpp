#pragma once

#include <memory>

#include "pipeline/term_context.hpp"

namespace ketsweep::detail {

/// How a function is to see the columns of a term.
struct StateView {
  bool as_densities;
  bool is_mixture;      ///< all columns are one density, by the term's populations. Otherwise each is a state
  bool in_whole_space;  ///< or in the states that the run works in
};

/// What such a functional throws where its function has no value or no derivative.
struct NotFinite : InvalidInput {
  using InvalidInput::InvalidInput;
};

/// The term's weight times any function of its final states. It need not be convex.
std::shared_ptr<Functional> state_score(StateFunction of_states, StateView view, Interval range,
                                        const PreparedTerm& term, const TermContext& context);

/// A term that propagates this density, and has no functional yet.
PreparedTerm density_term(const Operator& initial, const TermContext& context);

}  // namespace ketsweep::detail

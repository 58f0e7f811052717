#pragma once

#include "core/failure.hpp"
#include "problem/model.hpp"

// A site that Ad raises stands for a longer ladder, so its results hold only while little reaches the top.
namespace ketsweep::detail {

/// The basis states that one term of the Hamiltonian would raise beyond the top level of a site. Where a conserved
/// number leaves nothing to raise it with, the state has no weight on them, and the site needs no more levels.
struct Brink {
  int site;
  Word projector;
};

/// Of all the sites with three levels or more. Two levels are a qubit by choice.
std::vector<Brink> brinks_of(const Model& model);

/// A gate on the whole space starts from the top levels too, so their populations say nothing.
bool can_overflow(const ObjectiveTerm& term);

/// `peaks` has the largest population on a brink for each site.
void warn_about_top_levels(std::span<const double> peaks, const Space& space, const Warn& warn);

}  // namespace ketsweep::detail

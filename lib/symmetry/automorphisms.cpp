#include "symmetry/automorphisms.hpp"

#include <cstdio>
#include <cstdlib>
#include <memory>

// The C interface is the same in all versions of bliss, and the C++ one is not.
extern "C" {
#include <bliss/bliss_C.h>
}

namespace ketsweep::detail {

std::vector<std::vector<int>> automorphisms(const ColouredGraph& graph, int wanted) {
  const std::unique_ptr<BlissGraph, void (*)(BlissGraph*)> copy(bliss_new(0), bliss_release);
  for (const int colour : graph.colours) bliss_add_vertex(copy.get(), colour);
  for (const auto& [a, b] : graph.edges) bliss_add_edge(copy.get(), a, b);
  // bliss 0.73 leaks memory if the colours and the degrees tell all vertices apart, so two spare ones are alike.
  for (int spare = 0; spare < 2; ++spare) bliss_add_vertex(copy.get(), static_cast<unsigned>(graph.colours.size()));
  struct Found {
    int wanted;
    std::vector<std::vector<int>> generators;
  } found{wanted, {}};
  const auto keep = [](void* given, unsigned /*vertices*/, const unsigned* image) {
    auto& [count, generators] = *static_cast<Found*>(given);
    generators.emplace_back(image, image + count);
  };
  bliss_find_automorphisms(copy.get(), keep, &found, nullptr);
  return std::move(found.generators);
}

}  // namespace ketsweep::detail

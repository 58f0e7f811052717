#pragma once

#include <vector>

namespace ketsweep::detail {

/// An undirected graph without loops or double edges.
struct ColouredGraph {
  std::vector<int> colours;
  std::vector<std::pair<int, int>> edges;

  int add_vertex(int colour) {
    colours.push_back(colour);
    return static_cast<int>(colours.size()) - 1;
  }
};

/// Generators of the group that keeps the edges and the colours, each as the images of the first `wanted` vertices.
std::vector<std::vector<int>> automorphisms(const ColouredGraph& graph, int wanted);

}  // namespace ketsweep::detail

#include "engines/kinds.hpp"

#include <algorithm>
#include <array>

namespace ketsweep::detail {

std::span<const EngineKind* const> engine_kinds() {
#define KETSWEEP_ADDRESS(kind) &kind(),
  static const std::array kinds{KETSWEEP_ENGINES(KETSWEEP_ADDRESS)};
#undef KETSWEEP_ADDRESS
  return kinds;
}

Offers offers_for(const Request& request, Path path) {
  Offers offers;
  for (const EngineKind* kind : engine_kinds()) {
    if (std::ranges::count(kind->evolutions, request.model.evolution) == 0 ||
        kind->path.has_value() == (request.load != nullptr) || (path != Path::automatic && kind->path != path) ||
        kind->repeats_folds == request.model.grid->folds().empty() ||
        (request.model.on_chain() && kind->path != Path::mps && !kind->goes_ahead))
      continue;
    Offer offer = kind->offer(request);
    if (offer.engine) offers.rungs.push_back({nullptr, nullptr, kind, std::move(offer.engine)});
    if (!offer.obstacle.empty()) offers.obstacle = std::move(offer.obstacle);
  }
  return offers;
}

std::shared_ptr<const Engine> sparse_engine_for(const Request& request) {
  return offers_for(request, request.model.on_chain() ? Path::mps : Path::sparse).rungs.front().engine;
}

}  // namespace ketsweep::detail

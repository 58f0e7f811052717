#include "core/communicator.hpp"

#include <algorithm>
#include <utility>

namespace ketsweep::detail {

namespace {

thread_local Communicator summing_communicator;

}  // namespace

std::vector<double> Communicator::gather(std::span<const double> own) const {
  if (is_alone()) return {own.begin(), own.end()};
  std::vector<double> all(own.size() * count());
  ranks_->gather(std::as_bytes(own), std::as_writable_bytes(std::span(all)));
  return all;
}

std::vector<std::string> Communicator::gather(const std::string& own) const {
  if (is_alone()) return {own};
  constexpr std::size_t piece = 1 << 20;
  const auto size = static_cast<double>(own.size());
  const std::vector<double> sizes = gather(std::span(&size, 1));
  const auto longest = static_cast<std::size_t>(*std::max_element(sizes.begin(), sizes.end()));
  std::vector<std::string> all(count());
  for (std::size_t done = 0; done < longest; done += piece) {
    std::string out = own.substr(std::min(done, own.size()), piece);
    out.resize(std::min(piece, longest - done));
    std::string in(out.size() * count(), 0);
    ranks_->gather(std::as_bytes(std::span(out)), std::as_writable_bytes(std::span(in)));
    for (std::size_t rank = 0; rank < count(); ++rank)
      all[rank].append(in, rank * out.size(),
                       std::min(out.size(), static_cast<std::size_t>(sizes[rank]) - all[rank].size()));
  }
  return all;
}

void Communicator::join(std::span<double> sums) const {
  if (is_alone()) return;
  const std::vector<double> all = gather(sums);
  std::fill(sums.begin(), sums.end(), 0);
  for (std::size_t i = 0; i < all.size(); ++i) sums[i % sums.size()] += all[i];
}

double Communicator::sum(double own) const {
  join(std::span(&own, 1));
  return own;
}

double Communicator::largest(double own) const {
  if (is_alone()) return own;
  const std::vector<double> all = gather(std::span(&own, 1));
  return *std::max_element(all.begin(), all.end());
}

SumsOverRanks::SumsOverRanks(Communicator communicator)
    : previous_(std::exchange(summing_communicator, communicator)) {}

SumsOverRanks::~SumsOverRanks() { summing_communicator = previous_; }

Communicator SumsOverRanks::communicator() { return summing_communicator; }

}  // namespace ketsweep::detail

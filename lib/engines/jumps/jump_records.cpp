#include "engines/jumps/jump_records.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "core/failure.hpp"
#include "linalg/random.hpp"

namespace ketsweep::detail {
namespace {

/// Tr(L†L)/N, as if the words were orthogonal. Any rate above 0 would be right, and one near the true rate is
/// efficient.
double mean_rate(const HermitianParts& jump) {
  double rate = 0;
  for (const auto& [word, coefficient] : jump.words({0, 1})) {
    double own = std::norm(coefficient);
    for (const Letter& letter : word) {
      const auto& values = letter.band ? letter.band->values : std::vector<double>{1, letter.name >= 'X' ? 1.0 : 0.0};
      own *= std::inner_product(values.begin(), values.end(), values.begin(), 0.0) / letter.levels();
    }
    rate += own;
  }
  if (const auto matrix = jump.matrix({0, 1}))
    for (const Matrix::Entry& entry : matrix->entries())
      rate += std::norm(entry.value) / static_cast<double>(matrix->rows());
  return rate;
}

/// The first of these rising sums that is above this share of the last.
std::size_t place_among(const std::vector<double>& sums, double share) {
  return std::min<std::size_t>(std::ranges::upper_bound(sums, share * sums.back()) - sums.begin(), sums.size() - 1);
}

/// The number of Poisson events at that quantile, given that there is one at least.
std::size_t count_at(double quantile, double mean) {
  std::size_t count = 1;
  for (double chance = mean / std::expm1(mean); quantile > chance && chance > 0;
       chance *= mean / static_cast<double>(++count))
    quantile -= chance;
  return count;
}

}  // namespace

// Their counts, and the way and the time of one jump in each, are spread evenly from random offsets.
std::vector<JumpRecord> draw_records(const Model& model) {
  constexpr double most_jumps = 20;
  std::vector<double> rates;
  for (const HermitianParts* jump : model.relaxation.jumps()) rates.push_back(mean_rate(*jump));
  std::vector<double> ways(rates.size());
  std::partial_sum(rates.begin(), rates.end(), ways.begin());
  std::vector<double> ends;
  for (std::size_t k = 0; k < model.grid->first_frame_step(); ++k)
    ends.push_back((k > 0 ? ends.back() : 0) + model.grid->length(k));
  const double mean = ways.back() * ends.back();
  if (mean > most_jumps)
    throw TooLarge(fmt::format("{}: a quantum trajectory would jump about {:.3g} times, and an optimisation over them "
                               "takes up to {}",
                               model.relaxation.sources.front().key, mean, most_jumps),
                   model.relaxation.sources.front().key);

  std::vector<JumpRecord> records{{{}, std::exp(-mean), ways.back() / 2}};
  RandomStream stream(model.draws.seed, RandomUse::jumps, ~static_cast<std::uint64_t>(model.draws.count));
  const auto uniform = [&] { return (stream.symmetric() + 1) / 2; };
  const double offset = uniform();
  std::array first{uniform(), uniform()};
  for (int i = 0; i < model.draws.count && mean > 0; ++i) {
    JumpRecord record{{}, -std::expm1(-mean) / model.draws.count, ways.back() / 2};
    first = {std::fmod(first[0] + std::numbers::phi, 1), std::fmod(first[1] + std::numbers::sqrt2, 1)};
    for (std::size_t left = count_at((i + offset) / model.draws.count, mean); left > 0; --left) {
      const auto [of_way, of_time] = record.jumps.empty() ? first : std::array{uniform(), uniform()};
      const std::size_t way = place_among(ways, of_way);
      const std::size_t step = place_among(ends, of_time);
      record.jumps.push_back(
          {step, of_time * ends.back() - (step > 0 ? ends[step - 1] : 0), way, 1 / std::sqrt(rates[way])});
    }
    std::ranges::sort(record.jumps, {}, [](const JumpRecord::Jump& jump) { return std::pair(jump.step, jump.time); });
    records.push_back(std::move(record));
  }
  return records;
}

}  // namespace ketsweep::detail

#include "benchmarks.hpp"
#include "linalg/decompositions.hpp"
#include "linalg/eigensystem.hpp"
#include "linalg/random.hpp"
#include "linalg/small_eigenbasis.hpp"

namespace ketsweep::benchmark {

void eigenbases(const std::vector<int>& sizes) {
  fmt::print("random Hermitian matrices, one thread, microseconds\n{:>9}{:>9}{:>10}{:>10}{:>10}{:>10}\n", "dimension",
             "entries", "of eight", "alone", "Eigen", "LAPACK");
  for (const std::size_t size : sizes) {
    for (const bool is_complex : {false, true}) {
      detail::RandomStream stream(1, detail::RandomUse::probe);
      detail::DenseMatrix matrix(size, size, true);
      for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
          matrix.set(i, j, {stream.symmetric(), is_complex && i != j ? stream.symmetric() : 0});
          matrix.set(j, i, std::conj(matrix(i, j)));
        }
      }
      matrix.simplify();
      detail::Vector entries(size * size);
      matrix.write(entries);
      const auto by_eigen = [&] {
        is_complex ? void(detail::hermitian_eigensystem(entries, size, true))
                   : void(detail::symmetric_eigensystem(matrix.real, size));
      };
      const auto own = [&](std::size_t count) {
        std::vector<detail::Eigenbasis> bases(count, {{}, matrix});
        std::vector<detail::Eigenbasis*> pointers;
        pointers.reserve(count);
        for (detail::Eigenbasis& basis : bases) pointers.push_back(&basis);
        detail::small_eigenbases(pointers);
      };
      const auto times =
          best_times({[&] { own(8); }, [&] { own(1); }, by_eigen, [&] { detail::diagonalize_by_lapack(matrix); }}, 15);
      fmt::print("{:>9}{:>9}{:>10.1f}{:>10.1f}{:>10.1f}{:>10.1f}\n", size, is_complex ? "complex" : "real",
                 1e6 * times[0] / 8, 1e6 * times[1], 1e6 * times[2], 1e6 * times[3]);
    }
  }
}

}  // namespace ketsweep::benchmark

// Checks on two or more ranks that MpiRanks delivers what is longer than one message: mpi_pieces BYTES LONGEST_MESSAGE
#include <cstdio>
#include <ketsweep/mpi.hpp>
#include <string>

namespace {

std::byte byte_of(std::size_t rank, std::size_t place) { return static_cast<std::byte>((place + 100 * rank) % 251); }

bool delivers(ketsweep::Ranks& ranks, std::size_t size) {
  const auto number = static_cast<std::size_t>(ranks.number());
  std::vector<std::byte> own(size);
  for (std::size_t i = 0; i < size; ++i) own[i] = byte_of(number, i);
  std::vector<std::byte> all(size * static_cast<std::size_t>(ranks.count()));
  ranks.begin_exchange(ranks.number() ^ 1, own, std::span(all).first(size));
  ranks.finish_exchange();
  bool right = true;
  for (std::size_t i = 0; i < size; ++i) right = right && all[i] == byte_of(number ^ 1, i);
  ranks.gather(own, all);
  for (std::size_t rank = 0; rank * size < all.size(); ++rank)
    for (std::size_t i = 0; i < size; ++i) right = right && all[rank * size + i] == byte_of(rank, i);
  return right;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  {
    ketsweep::MpiRanks ranks(MPI_COMM_WORLD, std::stoi(argv[2]));
    std::puts(delivers(ranks, std::stoull(argv[1])) ? "right" : "wrong");
  }
  MPI_Finalize();
}

#include "fuzz/harness.hpp"
#include "hilbert/term_parser.hpp"

namespace ketsweep::fuzz {

void try_input(std::string_view input) {
  allow_refusal([&] { expect(!detail::parse_terms(input).terms().empty(), "a sum has a term"); });
  allow_refusal([&] { expect(!detail::parse_pattern(input).words.terms().empty(), "a pattern has a word"); });
  detail::parse_complex(input);
}

}  // namespace ketsweep::fuzz

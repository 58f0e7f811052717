#pragma once

#include <map>
#include <span>

#include "hilbert/state_form.hpp"
#include "hilbert/words.hpp"

namespace ketsweep::detail {

// The Dicke state |m> of k twins is the even sum of their C(k, m) basis states with m ones.

/// C(k, m) for m from 0 to k.
std::vector<long double> binomials(int k);

/// <m|W|m + shift> = phase·diagonals[shift][m]
struct CellMatrix {
  Complex phase = 1;
  std::map<int, std::vector<double>> diagonals;
};

/// For a product W of letters on different sites of a cell of twins, or for one letter on a lone site.
CellMatrix cell_matrix(std::span<const Letter> letters, int twins);

/// <m|product> for the letters of a product state on a cell with that many states.
std::vector<Complex> cell_amplitudes(const KetLetters& letters, int states);

}  // namespace ketsweep::detail

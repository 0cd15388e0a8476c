// Which edge to leave along.
#pragma once

#include "basis.hpp"

namespace quantail::detail::simplex {

/// An edge, and whether to walk it forwards (+1) or backwards (-1). Edge -1 means none.
struct Choice {
  Index edge = -1;
  double sign = 0;
};

/// The edge on which the objective falls fastest for its length. A held variable may rise where
/// `can_rise` is one and fall where `can_fall` is one; both are zero elsewhere.
inline Choice steepest_edge(const Basis& basis, const Block& rows, const Vector& can_rise,
                            const Vector& can_fall) {
  const Index p = rows.variables();
  Choice choice;
  double best = 0;
  const auto offer = [&](Index edge, double forwards, double backwards) {
    const double fall = std::max(forwards, backwards);
    if (fall * std::abs(fall) <= best * basis.length[edge]) return;
    best = fall * fall / basis.length[edge];
    choice = {edge, forwards > backwards ? 1.0 : -1.0};
  };
  if (basis.size() < p) {
    for (Index j = 0; j < p; ++j) {
      offer(j, -basis.price[j] * can_rise[j], basis.price[j] * can_fall[j]);
    }
  }
  for (Index s = 0; s < basis.size(); ++s) {
    const double dual = basis.price[p + s];
    offer(p + s, rows.low[basis.row(s)] - dual, dual - rows.high[basis.row(s)]);
  }
  return choice;
}

}  // namespace quantail::detail::simplex

// The volatility filter behind the `filtered` and `adaptive` forecasts.
#pragma once

#include <algorithm>
#include <cmath>

#include "../core/execution.hpp"

namespace quantail::detail {

struct VolatilityPath {
  /// For each row and the one after the last, the volatility before that row's return is seen.
  Vector sigma;
  /// The first row whose forecast may use `sigma`, since the start rests on the rows before it.
  Index ready;
};

/// The exponentially weighted root mean square with memory 0.94.
inline VolatilityPath ewma_volatility(const double* returns, Index n, Index window,
                                      const Execution& execution) {
  constexpr double kMemory = 0.94;
  constexpr Index kStartRows = 30, kLongestLull = 5;
  VolatilityPath path{Vector(n + 1), 0};

  // Squares are taken in the unit of the first returns, so that no unit makes them overflow.
  Index moves = 0;
  double unit = 0, variance = 0;
  for (; path.ready < n && moves < std::min(window, kStartRows); ++path.ready) {
    if (!(std::abs(returns[path.ready]) > 0)) continue;
    unit = std::max(unit, std::abs(returns[path.ready]));
    ++moves;
  }
  if (moves < std::min(window, kStartRows)) return {Vector(), n + 1};
  for (Index t = 0; t < path.ready; ++t) {
    if (!std::isnan(returns[t])) variance += (returns[t] / unit) * (returns[t] / unit);
  }
  variance /= static_cast<double>(moves);

  for (Index t = 0, lull = 0; t <= n; ++t) {
    if (t % (1 << 20) == 0) check_cancelled(execution);
    path.sigma[t] = unit * std::sqrt(variance);
    if (t == n || std::isnan(returns[t])) continue;
    const double square = std::min((returns[t] / unit) * (returns[t] / unit), 1e300);
    // A price that stands still for long is not trading. Following it would take the volatility to
    // zero, and turn the next ordinary return into an outlier that rules every window it is in.
    lull = square > 1e-6 * variance ? 0 : lull + 1;
    if (lull <= kLongestLull) variance = kMemory * variance + (1 - kMemory) * square;
  }
  return path;
}

}  // namespace quantail::detail

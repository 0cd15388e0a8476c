// Value at risk and expected shortfall. Both are positive for a loss.
#pragma once

#include "quantile.hpp"

namespace quantail {
namespace detail {

inline Vector tails_of_levels(const VectorView& levels) {
  check_each_probability(levels, "level");
  return 1 - levels.array();
}

/// Subtracting from zero, unlike negating, never gives a loss of -0.
inline Matrix as_losses(const Matrix& returns) { return 0 - returns.array(); }

}  // namespace detail

/// Minus the quantile at 1 - level, with a row for each level and a column for each series.
inline Matrix value_at_risk(const MatrixView& returns, const VectorView& level,
                            const VectorView& sample_weight = Vector(),
                            const Execution& execution = {}) {
  using namespace detail;
  return as_losses(
      column_quantiles(returns, "returns", tails_of_levels(level), sample_weight, execution));
}

/// Unweighted value at risk by any convention for the quantile.
inline Matrix value_at_risk(const MatrixView& returns, const VectorView& level,
                            QuantileMethod method, const Execution& execution = {}) {
  using namespace detail;
  return as_losses(column_quantiles(returns, "returns", tails_of_levels(level), method, execution));
}

/// The value at risk of one series.
inline double value_at_risk(const MatrixView& returns, double level = 0.95,
                            const VectorView& sample_weight = Vector(),
                            const Execution& execution = {}) {
  return value_at_risk(detail::one_series(returns, "returns"), Vector::Constant(1, level),
                       sample_weight, execution)(0, 0);
}

/// The value at risk of one unweighted series by any convention for the quantile.
inline double value_at_risk(const MatrixView& returns, double level, QuantileMethod method,
                            const Execution& execution = {}) {
  return value_at_risk(detail::one_series(returns, "returns"), Vector::Constant(1, level), method,
                       execution)(0, 0);
}

/// Minus the mean of the worst 1 - level of the weight, the boundary observation split, with a
/// row for each level and a column for each series.
inline Matrix expected_shortfall(const MatrixView& returns, const VectorView& level,
                                 const VectorView& sample_weight = Vector(),
                                 const Execution& execution = {}) {
  using namespace detail;
  const Vector taus = tails_of_levels(level);
  return measure_columns(returns, "returns", sample_weight, taus.size(), execution,
                         [&](const WeightedSeries& series, double* out, const Execution& inner) {
                           const SeriesTails tails(series, taus, true, inner);
                           for (Index k = 0; k < taus.size(); ++k) out[k] = 0 - tails.mean(k);
                         });
}

/// The expected shortfall of one series.
inline double expected_shortfall(const MatrixView& returns, double level = 0.95,
                                 const VectorView& sample_weight = Vector(),
                                 const Execution& execution = {}) {
  return expected_shortfall(detail::one_series(returns, "returns"), Vector::Constant(1, level),
                            sample_weight, execution)(0, 0);
}

}  // namespace quantail

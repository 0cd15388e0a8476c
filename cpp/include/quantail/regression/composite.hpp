// Composite quantile regression: several levels that share their slopes.
#pragma once

#include "quantile_regression.hpp"

namespace quantail {

struct CompositeFit {
  Vector tau, intercept;  ///< one for each level
  Vector coef;
  double objective = 0;
  Matrix dual;  ///< a row for each observation and a column for each level
  bool unique = true;
  std::vector<Index> collinear;
};

/// Slopes shared by all levels, and an intercept for each. The loss at level k is weighed by
/// `level_weight[k]`; empty means one each.
inline CompositeFit composite_regression(const MatrixView& X, const VectorView& y,
                                         const VectorView& taus, const Vector& level_weight = {},
                                         const RegressionOptions& options = {},
                                         const Execution& execution = {}) {
  using namespace detail;
  const Index count = taus.size();
  check_taus(taus);
  if (!options.intercept) throw InputError("a composite regression needs its intercepts");
  const Vector weight = level_weight.size() ? level_weight : Vector::Ones(count);
  check_same_length(weight.size(), "level_weight", count, "tau");
  if (!weight.allFinite() || weight.minCoeff() <= 0) {
    throw InputError("level_weight must be positive and finite; leave out a level with no weight");
  }
  Design design(X, y, count, options);
  for (Index k = 0; k < count; ++k) design.set_level(k, taus[k], weight[k]);
  RegressionFit fit;
  const Vector point = fit_design(design, {design.point_of(options.start)}, fit, execution).point;
  Vector intercepts(count);
  for (Index k = 0; k < count; ++k) intercepts[k] = design.intercept(point, k);
  return {taus,
          intercepts,
          fit.coef,
          fit.objective,
          Eigen::Map<const Matrix>(fit.dual.data(), X.rows(), count),
          fit.unique,
          fit.collinear};
}

}  // namespace quantail

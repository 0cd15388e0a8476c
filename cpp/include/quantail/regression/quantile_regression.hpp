// Linear quantile regression: minimise sum w rho_tau(y - intercept - X coef), exactly.
#pragma once

#include "../simplex/uniqueness.hpp"
#include "design.hpp"

namespace quantail {

struct RegressionFit {
  double tau = 0.5;
  double intercept = 0;
  Vector coef;
  /// sum w rho_tau(residual), plus any penalty.
  double objective = 0;
  /// The proof of optimality: a value in w [tau - 1, tau] for each row. Without a penalty or
  /// constraints it is orthogonal to every column, and y . dual is the objective.
  Vector dual;
  bool unique = true;
  /// The rows that the fit passes through and that determine it.
  std::vector<Index> basis;
  /// Columns that depend on the others, so that the data cannot determine their coefficients.
  /// -1 is the intercept.
  std::vector<Index> collinear;
  Index pivots = 0;
};

namespace detail {

/// A regression solved, with the parts of the answer that one level and many have in common.
inline simplex::Solution fit_design(Design& design, const simplex::Start& start, RegressionFit& fit,
                                    const Execution& execution) {
  const simplex::Problem& problem = design.problem;
  fit.dual.resize(problem.table.rows());
  simplex::Solution solution = design.solve(start, fit.dual.data(), execution);
  fit.intercept = design.intercept(solution.point);
  fit.coef = design.slopes(solution.point);
  fit.objective = design.objective(solution);
  fit.unique = simplex::is_unique(problem, solution, fit.dual.data(), execution);
  if (design.weight_unit() != 1) fit.dual *= design.weight_unit();
  fit.pivots = solution.pivots;
  fit.basis = solution.basis;
  std::sort(fit.basis.begin(), fit.basis.end());
  for (const Index j : solution.idle) fit.collinear.push_back(problem.table.column[j]);
  return solution;
}

}  // namespace detail

inline RegressionFit quantile_regression(const MatrixView& X, const VectorView& y, double tau = 0.5,
                                         const RegressionOptions& options = {},
                                         const Execution& execution = {}) {
  detail::Design design(X, y, 1, options);
  design.set_level(0, tau);
  RegressionFit fit;
  fit.tau = tau;
  detail::fit_design(design, {design.point_of(options.start)}, fit, execution);
  return fit;
}

}  // namespace quantail

// Whether an optimum is the only one.
#pragma once

#include "solve.hpp"

namespace quantail::detail::simplex {

/// Any other optimum lies along a non-negative mix of the level edges. But ties may block them all:
/// a row with zero residual must not leave for the side that its dual value is not on. Whether some
/// mix escapes is a small problem of the solver's own kind.
inline bool is_unique(const Problem& problem, const Solution& solution, const double* dual,
                      const Execution& execution) {
  if (!solution.idle.empty()) return false;
  const Index edges = solution.level_edges.cols();
  if (edges == 0) return true;
  Matrix moves = solution.level_edges;
  for (Index e = 0; e < edges; ++e) moves.col(e) /= moves.col(e).cwiseAbs().maxCoeff();

  const Screen near(problem.table, solution.point, 1e-11 * (1 + solution.point.lpNorm<1>()),
                    execution);
  Block tied(problem.variables()), walls(edges);
  problem.table.gather(near.taken, tied);
  const auto block = [&](Vector rates) {  // rates . mix must not be negative
    rates = (rates.array().abs() > 1e-10).select(rates, 0);
    if (rates.minCoeff() >= 0) return;
    walls.require(rates, 0);
    walls.high[walls.size - 1] = 1;
  };
  const auto rates_of = [&](const Vector& normal) {
    Vector rates = Vector::Zero(edges);
    dot_lines(rates.data(), edges, {moves.data(), moves.rows()}, normal.data(), normal.size());
    return rates;
  };
  const Vector r = tied.residuals(solution.point);
  for (Index i = 0; i < tied.size; ++i) {
    if (std::abs(r[i]) > 1e-11 * tied.magnitude(i, solution.point)) continue;
    const double value = dual[near.taken[to_size(i)]];
    block((value - tied.low[i] > tied.high[i] - value ? -1 : 1) * rates_of(tied.x.row(i)));
  }
  const Vector slack = -problem.constraints.residuals(solution.point);
  for (Index i = 0; i < slack.size(); ++i) {
    if (slack[i] < 1e-11) block(rates_of(problem.constraints.x.row(i)));
  }
  for (Index j = 0; j < problem.variables(); ++j) {
    if (solution.point[j] < problem.lower[j] + 1e-11) block(moves.row(j));
    if (solution.point[j] > problem.upper[j] - 1e-11) block(-moves.row(j));
  }
  if (walls.size == 0) return false;

  Problem escape;
  escape.resize(edges);
  escape.table = Table(walls);
  escape.lower.setZero();
  escape.constraints.require(Vector::Ones(edges), 1);
  return solve(escape, {}, nullptr, execution).loss > 1e-9;
}

}  // namespace quantail::detail::simplex

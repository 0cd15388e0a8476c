// The whole quantile process: the fit is constant between finitely many levels.
#pragma once

#include "quantile_regression.hpp"

namespace quantail {

/// Fit k is optimal for every tau from breakpoints[k] to breakpoints[k + 1].
struct QuantileProcess {
  Vector breakpoints;  ///< from 0 to 1
  Vector intercept;
  Matrix coef;  ///< a column for each fit
  std::vector<Index> collinear;
};

namespace detail {

/// How far tau can rise before the basis stops being optimal. Each row's dual value and both of
/// its limits rise with tau at the rate `weight`, so the basis' prices are linear in tau.
inline double optimal_stretch(const simplex::Problem& problem, simplex::Simplex& walk,
                              const Vector& weight) {
  const simplex::Block& rows = walk.rows;
  simplex::Basis& basis = walk.basis();
  const Index p = problem.variables();
  const Vector folded = -weight.cwiseProduct(walk.line().side.cwiseAbs());
  Vector change = Vector::Zero(p), rate(2 * p);
  simplex::dot_lines(change.data(), p, rows.columns(), folded.data(), rows.size);
  basis.project(change, rate);
  basis.project(walk.gradient(), basis.price);
  double stretch = 1;
  const double noise = 1e-13 * weight.sum();
  const auto shrinking = [&](double room, double speed) {
    if (speed > noise) stretch = std::min(stretch, std::max(room, 0.0) / speed);
  };
  for (Index s = 0; s < basis.size(); ++s) {
    const Index i = basis.row(s);
    shrinking(basis.price[p + s] - rows.low[i], weight[i] - rate[p + s]);
    shrinking(rows.high[i] - basis.price[p + s], rate[p + s] - weight[i]);
  }
  for (Index j = 0; j < p; ++j) {
    if (!basis.is_free(j) && !walk.is_idle(j)) shrinking(basis.price[j], -rate[j]);
  }
  return stretch;
}

/// A process so far. It walks in one unit of y until a vertex needs another.
struct ProcessWalk {
  static constexpr double kResolution = 1e-10;
  std::vector<double> breakpoints, intercepts;
  std::vector<Vector> slopes;
  simplex::IndexList idle;
  double from = 0;

  bool done() const { return from + kResolution >= 1; }

  void go_on(Design& design, const Execution& execution) {
    using Status = simplex::Simplex::Status;
    const simplex::Problem& problem = design.problem;
    const Index hard = problem.constraints.size;
    design.set_level(0, std::clamp(from + kResolution, 1e-6, 1 - 1e-6));
    const Vector start = design.solve({}, nullptr, execution).point;
    design.set_level(0, 0.5);

    const simplex::IndexList all = simplex::sample_rows(problem.table, problem.table.observations);
    simplex::Block data(problem.variables());
    problem.table.gather(all, data);
    Vector weight = Vector::Zero(hard + data.size);
    weight.tail(data.size) = data.high.head(data.size) - data.low.head(data.size);
    simplex::Metric metric = simplex::metric_of(data, problem.variables(), nullptr, execution);
    simplex::Simplex walk(problem, metric, start, weight.sum());
    problem.table.gather(all, walk.rows);

    for (Vector last; !done();) {
      const double tau = from + kResolution;
      walk.rows.low.segment(hard, data.size) = (tau - 1) * weight.tail(data.size);
      walk.rows.high.segment(hard, data.size) = tau * weight.tail(data.size);
      walk.set_cost(problem.cost, 0);
      walk.reset_budget();
      if (execution.progress) execution.progress(static_cast<Index>(1000 * tau), 1000);
      check_cancelled(execution);
      for (Status status; (status = walk.run(1000, execution)) != Status::optimal;) {
        if (status == Status::level) walk.retire();
        if (status == Status::ray || status == Status::infeasible) simplex::give_up("lost its way");
      }
      simplex::Solution vertex;
      simplex::certify(problem, walk, vertex);
      for (Index s = 0; s < walk.basis().size(); ++s) {
        if (const Index i = walk.basis().row(s) - hard; i >= 0)
          vertex.basis.push_back(all[to_size(i)]);
      }
      if (last.size() && !design.suits(vertex)) return;
      const auto point = vertex.point.array();
      if (!last.size() || ((point - last.array()).abs() > 1e-12 * (1 + point.abs())).any()) {
        breakpoints.push_back(from);
        intercepts.push_back(design.intercept(last = vertex.point));
        slopes.push_back(design.slopes(last));
      }
      idle = vertex.idle;
      from = tau + optimal_stretch(problem, walk, weight);
    }
  }
};

}  // namespace detail

/// Follows the optimal vertex from tau = 0 to 1, about a pivot for each breakpoint. There are
/// usually one to three for each row. A stretch shorter than 1e-10 may be merged with the next.
inline QuantileProcess quantile_process(const MatrixView& X, const VectorView& y,
                                        const RegressionOptions& options = {},
                                        const Execution& execution = {}) {
  using namespace detail;
  Design design(X, y, 1, options);
  ProcessWalk walk;
  while (!walk.done()) walk.go_on(design, execution);
  walk.breakpoints.push_back(1);

  const Index count = length(walk.slopes);
  QuantileProcess process{Eigen::Map<Vector>(walk.breakpoints.data(), count + 1),
                          Eigen::Map<Vector>(walk.intercepts.data(), count),
                          Matrix(X.cols(), count),
                          {}};
  for (Index k = 0; k < count; ++k) process.coef.col(k) = walk.slopes[to_size(k)];
  for (const Index j : walk.idle) process.collinear.push_back(design.problem.table.column[j]);
  return process;
}

}  // namespace quantail

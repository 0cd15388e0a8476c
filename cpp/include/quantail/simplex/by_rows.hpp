// Solving by rows. A tall problem narrows in three stages, and is then checked outwards:
//
//   table  --pilot fit on a subsample-->  band of nearby rows  --descent-->  working set
//
// The simplex solves the working set. Rows of the band, and then of the table, that turn out to be
// on the wrong side join it, and it goes on from its basis. The working set only grows, so this
// ends, and the stages before the simplex affect nothing but speed.
#pragma once

#include "feasible.hpp"
#include "pilot.hpp"

namespace quantail::detail::simplex {

/// Solves the problem from `point`, which is `start` made feasible.
inline Solution solve_by_rows(const Problem& problem, const Start& start, Vector point,
                              double* dual, const Execution& execution) {
  const Table& table = problem.table;
  const Index p = problem.variables();
  bool cold = start.point.size() == 0;
  Solution solution;
  solution.point = point;

  double width = cold || start.crossings < 0 ? -1 : width_around(problem, start, point);
  const bool trusting = width >= 0;
  if (!trusting) width = pilot(problem, cold, point, execution);
  Screen outer(table, point, width, execution);
  Block band(p);
  table.gather(outer.taken, band, execution);
  const Index free = inside_bounds(problem, point);
  const bool at_corner = 2 * free < p && std::isinf(width) && cold;
  Metric metric = metric_of(band, at_corner ? std::min<Index>(p, 30) : free,
                            std::isinf(width) && !cold ? &point : nullptr);
  double inner_width = kInfinity;
  if (const Index kept = Index(4.0 * (free < p ? 2.0 : 1) * double(free)) + 32;
      band.size > 2 * kept && !at_corner) {
    const Nearby reached = descend(problem, band, problem.cost + outer.gradient, metric, cold,
                                   0.25 * double(free) + 1, 3 * double(kept), point, execution);
    inner_width = reached.width(double(kept));
  }
  const Table band_table(band);
  Screen inner(band_table, point, inner_width, execution);

  const double weight =
      outer.magnitude + (band.high.head(band.size) - band.low.head(band.size)).sum();
  Simplex simplex(problem, metric, point, weight);
  IndexList origin;  // of each working row, in the table
  const auto admit = [&](Screen& screen, const IndexList& rows, bool folded) {
    (&screen == &inner ? band_table : table).gather(rows, simplex.rows);
    for (const Index i : rows) origin.push_back(&screen == &inner ? outer.taken[to_size(i)] : i);
    if (folded) screen.unfold(simplex.rows, execution);
    simplex.set_cost(problem.cost + outer.gradient + inner.gradient,
                     outer.magnitude + inner.magnitude);
  };
  admit(inner, inner.taken, false);

  for (;;) {
    using Status = Simplex::Status;
    const bool partial = length(inner.taken) < band.size;
    const Status status =
        simplex.run(partial ? Index(0.5 * double(free)) + 24 : Index(1) << 40, execution);
    if (status == Status::infeasible) {
      solution.outcome = Outcome::infeasible;
      break;
    }
    const Index most = length(origin) / 2 + 32;
    const auto widen = [&](Screen& screen) {
      IndexList rows = screen.check(simplex.point, simplex.tolerance(), most,
                                    &screen == &outer ? dual : nullptr, execution);
      if (rows.empty() && (status == Status::ray || status == Status::level)) {
        const Vector ray = simplex.direction();
        const double size = ray.cwiseAbs().maxCoeff();
        const double tiny = (status == Status::ray ? kSmallestPivot : kCollinear) * size;
        rows = screen.check_ray(simplex.point, ray, tiny, most, execution);
        if (rows.empty() && status == Status::level) {
          rows = screen.check_ray(simplex.point, -ray, tiny, most, execution);
        }
      }
      if (!rows.empty()) admit(screen, rows, true);
      return !rows.empty();
    };
    if ((partial && widen(inner)) || status == Status::paused) continue;
    if ((status == Status::optimal || !std::isinf(width)) && widen(outer)) {
      if (trusting && outer.wrong_count > band.size / 2) {  // the start was worse than promised
        return solve_by_rows(problem, {solution.point}, solution.point, dual, execution);
      }
      continue;
    }
    if (status == Status::optimal) break;
    if (status == Status::ray) {
      solution.outcome = Outcome::unbounded;
      solution.ray = simplex.direction();
      return solution;
    }
    simplex.retire();
  }

  const Vector working = certify(problem, simplex, solution);
  const Index hard = problem.constraints.size;
  solution.loss = outer.loss;
  for (Index s = 0; s < simplex.basis().size(); ++s) {
    const Index i = simplex.basis().row(s);
    if (i >= hard) solution.basis.push_back(origin[to_size(i - hard)]);
  }
  if (dual) {
    for (Index i = 0; i < band.size; ++i) {
      dual[outer.taken[to_size(i)]] = inner.side(i) > 0 ? band.high[i] : band.low[i];
    }
    for (Index t = 0; t < length(origin); ++t) dual[origin[to_size(t)]] = working[hard + t];
  }
  return solution;
}

}  // namespace quantail::detail::simplex

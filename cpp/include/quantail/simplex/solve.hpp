// The whole solver. A tall problem narrows in three stages, and is then checked outwards:
//
//   table  --pilot fit on a subsample-->  band of nearby rows  --descent-->  working set
//
// The simplex solves the working set. Rows of the band, and then of the table, that turn out to be
// on the wrong side join it, and it goes on from its basis. The working set only grows, so this
// ends, and the stages before the simplex affect nothing but speed.
#pragma once

#include <optional>

#include "certificate.hpp"
#include "descent.hpp"
#include "screen.hpp"

#ifndef QK
#define QK(name, value) (value)
#endif
#ifndef QT
#define QT(...)
#endif

namespace quantail::detail::simplex {

inline Solution solve(const Problem& problem, const Start& start, double* dual,
                      const Execution& execution);

/// One of each stretch of n / count positions, at random: sorted data are sampled evenly.
inline IndexList stratified(Index n, Index count) {
  Random random(2);
  IndexList chosen(to_size(count));
  const double stretch = static_cast<double>(n) / static_cast<double>(count);
  for (Index t = 0; t < count; ++t) {
    const auto at = static_cast<Index>((static_cast<double>(t) + random.uniform()) * stretch);
    chosen[to_size(t)] = count == n ? t : std::min(at, n - 1);
  }
  return chosen;
}

/// Every level's row of `count` observations, less those without weight.
inline IndexList sample_rows(const Table& table, Index count) {
  IndexList rows = stratified(table.observations, count);
  if (table.weight.data) {
    const auto empty = [&](Index i) { return table.weight[i] == 0; };
    rows.erase(std::remove_if(rows.begin(), rows.end(), empty), rows.end());
  }
  const std::size_t each = rows.size();
  for (Index k = 1; k < length(table.levels); ++k) {
    for (std::size_t t = 0; t < each; ++t) rows.push_back(k * table.observations + rows[t]);
  }
  return rows;
}

/// About the distance within which `share` of the values lie.
inline double width_of(const Vector& distance, double share) {
  const Index n = distance.size();
  if (share >= 1 || n == 0) return kInfinity;
  const Index stride = std::max<Index>(1, static_cast<Index>(share * static_cast<double>(n) / 48));
  std::vector<Kink> sample;
  sample.reserve(to_size(n / stride + 1));
  for (Index i = 0; i < n; i += stride) sample.push_back({std::abs(distance[i]), 1, i});
  const Index at = turning_kink(sample.data(), length(sample), share * double(length(sample)));
  return sample[to_size(at)].step * (1 + 1e-9) + 1e-12;
}

inline Index inside_bounds(const Problem& problem, const Vector& point) {
  return (point.array() > problem.lower.array() && point.array() < problem.upper.array()).count();
}

/// The metric of some rows of a block: those nearest the point, or without one an even sample.
inline Metric metric_of(const Block& rows, Index free, const Vector* point) {
  const Index wanted = std::min(
      rows.size, std::max(QK(gmul, 5) * free, std::min<Index>(QK(gmul2, 12) * free + 24, 256)));
  IndexList chosen;
  if (point && rows.size > 2 * wanted) {
    const Vector distance = rows.residuals(*point).cwiseAbs();
    const double width = width_of(distance, double(wanted) / double(rows.size));
    for (Index i = 0; i < rows.size && length(chosen) < 2 * wanted; ++i) {
      if (distance[i] < width) chosen.push_back(i);
    }
  } else if (wanted > 0) {
    chosen = stratified(rows.size, wanted);
  }
  Block sample(rows.variables());
  Table(rows).gather(chosen, sample);
  return Metric(std::move(sample));
}

/// Moves the point into the feasible set, or says which constraints conflict.
inline Solution find_feasible(const Problem& problem, const Vector& point,
                              const Execution& execution) {
  Solution solution;
  solution.point = point;
  if (problem.constraints.size == 0 || problem.constraints.residuals(point).maxCoeff() <= 1e-14) {
    return solution;
  }
  Metric metric{Block(problem.variables())};
  Simplex simplex(problem, metric, point, 1);
  simplex.set_cost(Vector::Zero(problem.variables()), 0);
  Simplex::Status status = Simplex::Status::paused;
  while (simplex.violated() && status != Simplex::Status::infeasible) {
    status = simplex.run(1, execution);
    if (status == Simplex::Status::level) simplex.retire();
    if (status == Simplex::Status::ray) give_up("the constraints are too badly scaled");
  }
  solution.point = simplex.point.cwiseMax(problem.lower).cwiseMin(problem.upper);
  if (status == Simplex::Status::infeasible) {
    solution.outcome = Outcome::infeasible;
    certify(problem, simplex, solution);
  }
  return solution;
}

/// How many rows to keep around a fit that is `crossings` rows from the optimal one.
inline double band_for(double crossings, Index free) {
  return QK(band, 8.0) * crossings + 6 * static_cast<double>(free) + 32;
}

/// Improves `point` on a subsample, if the table is tall enough. Returns the width of the band.
inline double pilot(const Problem& problem, bool& cold, Vector& point, const Execution& execution) {
  const Table& table = problem.table;
  const double n = double(table.observations), rows = double(table.rows());
  const Index p = problem.variables();
  const bool bounded =
      problem.lower.maxCoeff() > -kInfinity || problem.upper.minCoeff() < kInfinity;
  const double guess = double(std::max(std::min<Index>(p, 30), inside_bounds(problem, point)));
  const auto band = [&](double sample, double free) {
    const double stray = 0.8 * problem.spread * std::sqrt(free / sample) + 0.2 * free / sample;
    return band_for(rows * stray, static_cast<Index>(free));
  };
  // This size about balances the work on the subsample with the work on the band.
  const double balanced = std::cbrt(std::pow(QK(bal, 5.0) * n * problem.spread, 2) * guess);
  const double size = std::min(n / 5, std::max(balanced, guess / std::pow(problem.spread, 2)));
  if (size < 6 * guess + 40 || (!bounded && band(size, guess) > 0.5 * rows)) return kInfinity;

  Block sample(p);
  table.gather(sample_rows(table, static_cast<Index>(size)), sample);
  if (sample.size == 0) return kInfinity;
  double scale = n / std::floor(size), effective = size;
  if (table.weight.data) {
    double total = 0, seen = 0, squares = 0;
    for (Index i = 0; i < table.observations; ++i) total += table.weight[i];
    for (const Index i : stratified(table.observations, static_cast<Index>(size))) {
      seen += table.weight[i];
      squares += table.weight[i] * table.weight[i];
    }
    if (!(squares > 0)) return kInfinity;
    scale = total / seen;
    effective = seen * seen / squares;
  }
  sample.low.head(sample.size) *= scale;
  sample.high.head(sample.size) *= scale;
  if (!sample.y.head(sample.size).allFinite() ||
      !std::isfinite(sample.x.topRows(sample.size).sum())) {
    table.refuse();
  }
  QT("pilot gather", sample.size);

  Vector distance;
  if (bounded) {  // descent never leaves a bound, so only the simplex can tell which ones bind
    Problem smaller = problem;
    smaller.table = Table(sample);
    const Solution fit = solve(smaller, {point}, nullptr, execution);
    if (fit.outcome != Outcome::optimal) return kInfinity;
    distance = sample.residuals(point = fit.point);
  } else {
    Metric metric = metric_of(sample, p, nullptr);
    const double enough = QK(penough, 0.3) * problem.spread * std::sqrt(size * guess);
    distance = descend(problem, sample, problem.cost, metric, cold, enough, point, execution);
  }
  QT("pilot fit", 0);
  cold = false;
  const double share = band(effective, double(inside_bounds(problem, point))) / rows;
  return width_of(distance, share > 0.6 ? 1 : share);
}

/// The width of the band around a start of known quality.
inline double width_around(const Problem& problem, const Start& start, const Vector& point) {
  const Table& table = problem.table;
  const double share =
      band_for(start.crossings, inside_bounds(problem, point)) / double(table.rows());
  if (share > 0.5) return kInfinity;
  const Sparse coef(table.by_column(point), 1);
  const IndexList rows = sample_rows(table, std::min(table.observations, Index(32 / share)));
  Vector distance(length(rows));
  for (Index t = 0; t < distance.size(); ++t) {
    distance[t] = table.residual(rows[to_size(t)], point, coef).first;
  }
  if (!distance.allFinite()) table.refuse();
  return width_of(distance, share);
}

/// Solves the problem. `dual`, unless it is null, receives a value for each row of the table.
inline Solution solve(const Problem& problem, const Start& start, double* dual,
                      const Execution& execution) {
  const Table& table = problem.table;
  const Index p = problem.variables();
  bool cold = start.point.size() == 0;
  Vector point = cold ? Vector::Zero(p) : start.point;
  Solution solution =
      find_feasible(problem, point.cwiseMax(problem.lower).cwiseMin(problem.upper), execution);
  if (solution.outcome != Outcome::optimal) return solution;
  point = solution.point;

  const double width = cold || start.crossings < 0 ? pilot(problem, cold, point, execution)
                                                   : width_around(problem, start, point);
  Screen outer(table, point, width, execution);
  QT("fold", length(outer.taken));
  Block band(p);
  table.gather(outer.taken, band);
  QT("gather", band.size);
  const Index free = inside_bounds(problem, point);
  const bool at_corner = 2 * free < p && std::isinf(width) && start.crossings < 0;
  Metric metric = metric_of(band, at_corner ? std::min<Index>(p, 30) : free,
                            std::isinf(width) && !cold ? &point : nullptr);
  QT("metric", metric.sample().size);
  double inner_width = kInfinity;
  if (const Index kept = Index(QK(inner, 4.0) * double(free)) + QK(inner0, 32);
      band.size > 2 * kept && !at_corner) {
    const Vector distance = descend(problem, band, problem.cost + outer.gradient, metric, cold,
                                    QK(enough, 0.25) * double(free) + 1, point, execution);
    inner_width =
        width_of(distance, double(free < p ? QK(bin, 2) * kept : kept) / double(band.size));
  }
  QT("descend", 0);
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
    QT(&screen == &inner ? "admit inner" : "admit outer", length(rows), simplex.pivots);
  };
  admit(inner, inner.taken, false);

  for (;;) {
    using Status = Simplex::Status;
    const bool partial = length(inner.taken) < band.size;
    const Status status = simplex.run(
        partial ? Index(QK(pause, 0.5) * double(free)) + QK(pause0, 24) : Index(1) << 40,
        execution);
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
    QT("simplex", simplex.rows.size, simplex.pivots);
    if ((status == Status::optimal || !std::isinf(width)) && widen(outer)) continue;
    if (status == Status::optimal) break;
    if (status == Status::ray) {
      solution.outcome = Outcome::unbounded;
      solution.ray = simplex.direction();
      return solution;
    }
    simplex.retire();
  }
  QT("check", 0);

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
  QT("certify", 0);
  return solution;
}

}  // namespace quantail::detail::simplex

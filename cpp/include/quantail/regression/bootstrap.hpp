// The pairs bootstrap of a quantile regression. A resample is a set of weights, so no row is
// copied.
#pragma once

#include <cstdint>
#include <utility>

#include "quantile_regression.hpp"

namespace quantail {

struct RegressionResampling {
  Index draws = 200;
  /// The number of the first draw. A draw depends only on its number and the seed, so a long
  /// bootstrap can be split among machines.
  Index first = 0;
  std::uint64_t seed = 0;
  /// Resample circular runs of this many consecutive rows.
  Index block = 1;
  /// If not empty, each row's cluster, numbered from 0. Whole clusters are resampled.
  std::vector<Index> clusters;
};

/// A column for each draw: for each level in turn the intercept, if any, and the slopes. A draw
/// that misses so many rows that it cannot determine some coefficient is all NaN.
inline Matrix bootstrap_regression(const MatrixView& X, const VectorView& y, const VectorView& taus,
                                   const RegressionResampling& plan = {},
                                   const RegressionOptions& options = {},
                                   const Execution& execution = {}) {
  using namespace detail;
  check_taus(taus);
  const Index n = X.rows(), each = X.cols() + options.intercept;
  if (plan.draws < 1) throw InputError(message("draws must be positive, but is ", plan.draws));
  if (plan.block < 1 || (plan.block > 1 && 2 * plan.block > n)) {
    throw InputError(message("block must be from 1 to half the ", n, " rows, but is ", plan.block));
  }
  Index units = n;
  if (!plan.clusters.empty()) {
    check_same_length(length(plan.clusters), "clusters", n, "X");
    const auto [least, most] = std::minmax_element(plan.clusters.begin(), plan.clusters.end());
    if (*least < 0 || *most >= n || *least == *most) {
      throw InputError("clusters must hold two or more clusters, numbered from 0");
    }
    if (plan.block > 1) throw InputError("pass either clusters or block, not both");
    units = *most + 1;
  }
  std::vector<Design> designs(to_size(taus.size()), Design(X, y, 1, options));
  std::vector<simplex::Solution> fits;
  for (Index k = 0; k < taus.size(); ++k) {
    Design& design = designs[to_size(k)];
    design.set_level(0, taus[k]);
    fits.push_back(design.solve({}, nullptr, execution));
  }

  Matrix draws(each * taus.size(), plan.draws);
  parallel_for(plan.draws, execution, [&](Index draw, const Execution& inner) {
    Random random(plan.seed, static_cast<std::uint64_t>(plan.first + draw));
    Vector weight = Vector::Zero(units);
    resample_rows(units, plan.block, random, [&](Index unit) { ++weight[unit]; });
    if (!plan.clusters.empty()) {
      const Vector times = std::exchange(weight, Vector(n));
      for (Index i = 0; i < n; ++i) weight[i] = times[plan.clusters[to_size(i)]];
    }
    if (options.sample_weight.size()) weight.array() *= options.sample_weight.array();
    for (Index k = 0; k < taus.size(); ++k) {
      Design design = designs[to_size(k)];
      const simplex::Solution& whole = fits[to_size(k)];
      design.problem.table.weight = weight.data();
      const double stray = 0.8 * design.problem.spread * std::sqrt(double(n) * double(each));
      const simplex::Solution fit =
          design.solve({design.as_start(whole.point), stray}, nullptr, inner);
      if (fit.idle.size() > whole.idle.size()) return void(draws.col(draw).setConstant(kNaN));
      auto out = draws.col(draw).segment(k * each, each);
      out[0] = design.intercept(fit.point);
      out.tail(X.cols()) = design.slopes(fit.point);
    }
  });
  return draws;
}

}  // namespace quantail

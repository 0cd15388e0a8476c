// Quantile regression at many levels, each started from its neighbour.
#pragma once

#include <numeric>

#include "quantile_regression.hpp"

namespace quantail {

/// Fits one data set at level after level, each from the one before. It reads X and y in place, so
/// they must outlive it; pass a row-major matrix as `view(X)`.
class RegressionSolver {
 public:
  template <class Features, class Response>
  RegressionSolver(const Features& X, const Response& y, RegressionOptions options = {})
      : X_(X), y_(y), options_(std::move(options)), design_(X_, y_, 1, options_) {
    last_ = design_.point_of(options_.start);
  }
  RegressionSolver(const RegressionSolver&) = delete;
  RegressionSolver& operator=(const RegressionSolver&) = delete;

  RegressionFit fit(double tau, const Execution& execution = {}) {
    design_.set_level(0, tau);
    detail::simplex::Start start{last_};
    if (tau_ > 0) {
      // The whole fit shifts by `moved` rows, which needs a narrower band than a random error.
      const double n = double(X_.rows()), p = double(last_.size());
      const double moved = n * std::abs(tau - tau_), noise = std::sqrt(moved * p);
      const double ratio = before_.size() ? (tau - tau_) / (tau_ - tau_before_) : 0;
      const bool extend = ratio > 0 && ratio < 1.5;
      if (extend) start.point += ratio * (last_ - before_);
      start.crossings = extend ? 0.1 * moved + 1.2 * noise : 0.4 * moved + noise;
      if (start.crossings > 0.5 * std::cbrt(n * n * p * tau * (1 - tau))) start.crossings = -1;
    }
    RegressionFit result;
    result.tau = tau;
    Vector point = design_.as_start(detail::fit_design(design_, start, result, execution).point);
    before_ = tau_ > 0 && tau != tau_ ? last_ : Vector();
    last_ = std::move(point);
    tau_before_ = tau_;
    tau_ = tau;
    return result;
  }

 private:
  MatrixView X_;
  VectorView y_;
  RegressionOptions options_;
  detail::Design design_;
  Vector last_, before_;
  double tau_ = 0, tau_before_ = 0;
};

/// The members of RegressionFit, for each of several levels.
struct RegressionFits {
  Vector tau, intercept, objective;
  Matrix coef, dual;  ///< a column for each level
  std::vector<bool> unique;
  std::vector<Index> collinear;
  Index pivots = 0;
};

/// A fit for each level, in the order given.
inline RegressionFits quantile_regression(const MatrixView& X, const VectorView& y,
                                          const VectorView& taus,
                                          const RegressionOptions& options = {},
                                          const Execution& execution = {}) {
  using namespace detail;
  check_taus(taus);
  const Index count = taus.size();
  std::vector<Index> order(to_size(count));
  std::iota(order.begin(), order.end(), Index(0));
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return std::pair(taus[a], a) < std::pair(taus[b], b); });

  RegressionFits all{taus, taus, taus, Matrix(X.cols(), count), Matrix(X.rows(), count), {}, {}};
  std::vector<RegressionFit> fits(to_size(count));
  // The runs of neighbours are fixed, so that ties resolve alike on any number of threads.
  const Index runs = std::min(count, 2 * chunk_count(count, 26));
  const bool small = X.rows() * (X.cols() + 1) * count < 20000;
  parallel_for(runs, small ? serial(execution) : execution, [&](Index run, const Execution& inner) {
    RegressionSolver solver(X, y, options);
    for (Index t = run * count / runs; t < (run + 1) * count / runs; ++t) {
      const Index k = order[to_size(t)];
      RegressionFit& fit = fits[to_size(k)] = solver.fit(taus[k], inner);
      all.dual.col(k) = fit.dual;
      fit.dual.resize(0);
    }
  });
  for (Index k = 0; k < count; ++k) {
    const RegressionFit& fit = fits[to_size(k)];
    all.intercept[k] = fit.intercept;
    all.objective[k] = fit.objective;
    all.coef.col(k) = fit.coef;
    all.unique.push_back(fit.unique);
    all.pivots += fit.pivots;
  }
  all.collinear = fits[0].collinear;
  return all;
}

/// Fitted quantiles: a row for each row of X, and a column for each level and column of `coef`.
/// Rearranging sorts each row into the order of the levels, so that quantiles never cross.
inline Matrix predict_quantiles(const MatrixView& X, const VectorView& taus,
                                const VectorView& intercept, const MatrixView& coef,
                                bool rearrange = true, const Execution& execution = {}) {
  using namespace detail;
  const Index count = taus.size();
  check_finite(view(taus), "tau");
  check_same_length(X.cols(), "a row of X", coef.rows(), "coef");
  check_same_length(intercept.size(), "intercept", count, "tau");
  check_same_length(coef.cols(), "a row of coef", count, "tau");
  std::vector<std::pair<double, Index>> order;
  for (Index k = 0; k < count; ++k) order.emplace_back(taus[k], k);
  std::sort(order.begin(), order.end());
  Matrix fitted(X.rows(), count);
  parallel_chunks(X.rows(), 4096, execution, [&](Index, Index begin, Index end) {
    auto part = fitted.middleRows(begin, end - begin);
    Vector column, row(count);
    for (Index k = 0; k < count; ++k) part.col(k).setConstant(intercept[k]);
    for (Index j = 0; j < X.cols(); ++j) {
      column = X.col(j).segment(begin, end - begin);
      for (Index k = 0; k < count; ++k) part.col(k) += coef(j, k) * column;
    }
    for (Index i = 0; rearrange && count > 1 && i < part.rows(); ++i) {
      for (Index t = 0; t < count; ++t) row[t] = part(i, order[to_size(t)].second);
      if (row.hasNaN()) continue;
      std::sort(row.data(), row.data() + count);
      for (Index t = 0; t < count; ++t) part(i, order[to_size(t)].second) = row[t];
    }
  });
  return fitted;
}

}  // namespace quantail

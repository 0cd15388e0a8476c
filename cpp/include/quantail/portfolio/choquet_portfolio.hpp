// The portfolio with the least Choquet risk.
#pragma once

#include <optional>
#include <utility>

#include "optimiser.hpp"

namespace quantail {

/// What to optimise. With nothing set, the least risk. Set at most one.
struct PortfolioAim {
  std::optional<double> target_return;  ///< the least risk at exactly this mean
  std::optional<double> min_return;     ///< the least risk at this mean or more
  std::optional<double> max_risk;       ///< the highest mean within this risk
  std::optional<double> return_weight;  ///< the least risk - return_weight * mean
};

/// Solves one data set for aim after aim, each from the last. It reads the returns in place, so
/// they must outlive it; pass a row-major matrix as `view(returns)`.
class PortfolioSolver {
 public:
  template <class Returns>
  PortfolioSolver(const Returns& returns, const Distortion& distortion,
                  const PortfolioOptions& options = {}, const Execution& execution = {})
      : returns_(returns), optimiser_(returns_, distortion, options, execution) {}

  Portfolio solve(const PortfolioAim& aim = {}, const Execution& execution = {}) {
    using detail::kInfinity;
    int given = 0;
    for (const auto& value : {aim.target_return, aim.min_return, aim.max_risk, aim.return_weight}) {
      given += value.has_value();
      if (value && !std::isfinite(*value)) throw InputError("the aim must be a finite number");
    }
    if (given > 1) {
      throw InputError("pass only one of target_return, min_return, max_risk and return_weight");
    }
    if (aim.return_weight.value_or(0) < 0) throw InputError("return_weight must not be negative");
    if (aim.max_risk) return within_risk(*aim.max_risk, execution);
    if (!aim.target_return) {
      return least(aim.min_return.value_or(-kInfinity), kInfinity, aim.return_weight.value_or(0),
                   execution);
    }
    const double target = *aim.target_return;
    Portfolio found = least(target, target, 0, execution);
    if (found.cost < last_.charged - 1e-9 * money()) {
      throw InputError(detail::message("with costs, a mean as low as ", target,
                                       " is reached by trading for nothing; use min_return"));
    }
    return found;
  }

  /// The highest mean that the constraints allow, which may be infinite.
  double best_mean(const Execution& execution = {}) const {
    return optimiser_.best_mean(execution);
  }

  const Vector& expected_returns() const { return optimiser_.expected; }

 private:
  Portfolio least(double low, double high, double reward, const Execution& execution) {
    detail::simplex::Start start = start_for(low);
    start.candidates = last_.candidates;
    before_ = std::exchange(
        last_, optimiser_.least(low, high, reward, start, last_.portfolio.weights, execution));
    return last_.portfolio;
  }

  /// Along the frontier the weights are piecewise linear in the mean, so extend the last step.
  /// The last such guess shows how far off to expect this one.
  detail::simplex::Start start_for(double mean) const {
    if (optimiser_.is_smooth() || last_.point.size() == 0) return {};
    const double from = last_.portfolio.mean,
                 ratio = (mean - from) / (from - before_.portfolio.mean);
    if (before_.point.size() == 0 || !(std::abs(ratio) < 2)) return {last_.point};
    const Vector step = ratio * (last_.point - before_.point);
    return {last_.point + step, 0,
            last_.miss.size() ? Vector(0.1 * step + ratio * last_.miss) : step};
  }

  /// A typical gain or loss of a portfolio.
  double money() const { return optimiser_.scenarios.scale * optimiser_.pieces.unit; }

  /// The least risk is convex and piecewise linear in the mean, and each solve gives its slope.
  /// So Newton's method, from a mean whose risk is too high, ends exactly on the limit.
  Portfolio within_risk(double limit, const Execution& execution) {
    using namespace detail;
    const bool smooth = optimiser_.is_smooth();
    const double size = std::max(std::abs(limit), 1e-3 * money());
    const double over = 1e-13 * size, under = smooth ? 2 * kSmoothGap * size : 1e-12 * size;
    Portfolio safe = least(-kInfinity, kInfinity, 0, execution);
    if (safe.risk - safe.gap > limit + 10 * over) {
      throw InfeasibleError(message("max_risk ", apart_from(limit, safe.risk),
                                    " is below the least possible risk, ",
                                    apart_from(safe.risk, limit)));
    }
    limit = std::max(limit, safe.risk);
    const double best = best_mean(execution);
    double stride =
        optimiser_.pieces.unit * (expected_returns().maxCoeff() - expected_returns().minCoeff());
    double low = safe.mean, high = kInfinity, mean = best < kInfinity ? best : low + stride;
    for (int round = 0; round < 200; ++round) {
      Portfolio trial = least(mean, kInfinity, 0, execution);
      const double excess = trial.risk - limit;
      if (excess <= over && (mean >= best || (excess >= -under && high < kInfinity))) return trial;
      if (excess <= over) {
        safe = std::move(trial);
        low = mean;
      } else {
        high = mean;
      }
      if (std::isinf(high)) {
        if (round > 10) {
          explain_unbounded(optimiser_.pieces, safe.weights, optimiser_.scenarios.size(),
                            "within this risk the mean rises");
        }
        mean = low + (stride *= 8);
        continue;
      }
      if (high - low <= 1e-15 * (std::abs(high) + stride)) break;
      mean -= (excess + (smooth ? under / 2 : 0)) / last_.slope;
      if (smooth && round > 30) mean = high;
      if (!(mean > low && mean < high)) {
        if (excess > over && last_.slope > 0 && !smooth && mean <= low) break;
        mean = (low + high) / 2;
      }
    }
    return safe;
  }

  MatrixView returns_;
  detail::Optimiser optimiser_;
  detail::Optimum last_, before_;
};

inline Portfolio choquet_portfolio(const MatrixView& returns,
                                   const Distortion& distortion = Distortion::shortfall(0.95),
                                   const PortfolioAim& aim = {},
                                   const PortfolioOptions& options = {},
                                   const Execution& execution = {}) {
  return PortfolioSolver(returns, distortion, options, execution).solve(aim, execution);
}

}  // namespace quantail

// The portfolio with the least Choquet risk.
#pragma once

#include <optional>
#include <utility>

#include "feasibility.hpp"
#include "smooth.hpp"

namespace quantail {

/// What to optimise. With nothing set, the least risk. Set at most one.
struct PortfolioAim {
  std::optional<double> target_return;  ///< the least risk at exactly this mean
  std::optional<double> min_return;     ///< the least risk at this mean or more
  std::optional<double> max_risk;       ///< the highest mean within this risk
  std::optional<double> return_weight;  ///< the least risk - return_weight * mean
};

struct PortfolioOptions {
  Constraints constraints;
  Vector expected_returns;  ///< empty for the sample means
  Vector sample_weight;     ///< the scenarios' probabilities, in proportion; empty for equal ones
};

/// Risk and mean are after the costs of trading.
struct Portfolio {
  Vector weights;
  double risk = 0, mean = 0;
  /// How far the objective is above a proven lower bound: rounding for a mixture of shortfalls,
  /// and at most 1e-6 of the risk for any other distortion.
  double gap = 0;
  Vector contributions;  ///< each asset's part of the risk; they sum to it
  double turnover = 0;   ///< the sum of |weight - previous|
  double cost = 0;       ///< of trading
};

/// Solves one data set for aim after aim, each from the last. It reads the returns in place, so
/// they must outlive it; pass a row-major matrix as `view(returns)`.
class PortfolioSolver {
 public:
  template <class Returns>
  PortfolioSolver(const Returns& returns, const Distortion& distortion,
                  const PortfolioOptions& options = {}, const Execution& execution = {})
      : returns_(returns),
        scenarios_(returns_, options.sample_weight),
        pieces_(options.constraints, returns_.cols()) {
    using namespace detail;
    if (!distortion.is_concave()) {
      throw InputError(
          "the distortion is not concave, so its risk is not convex and cannot be minimised; use "
          "a shortfall, a mixture, power(theta) with theta of 1 or more, or a concave function");
    }
    const Vector means = scenarios_.average({}, execution);
    expected_ = options.expected_returns.size() ? options.expected_returns : means;
    check_same_length(expected_.size(), "expected_returns", means.size(), "a row of returns");
    check_finite(expected_, "expected_returns");
    mean_ = pieces_.mean(expected_);
    mean_.floor = 4e-3 * scenarios_.scale;
    linear_risk_ = -(distortion.tails().array() == 1).select(distortion.masses(), 0).sum() * means;
    if (distortion.is_mixture()) {
      mixture_.emplace(scenarios_.shortfalls(pieces_, distortion));
    } else {
      smooth_.emplace(scenarios_, pieces_, distortion);
    }
  }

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
    if (found.cost < charged_ - 1e-9 * scenarios_.scale * pieces_.unit) {
      throw InputError(detail::message("with costs, a mean as low as ", target,
                                       " is reached by trading for nothing; use min_return"));
    }
    return found;
  }

  /// The highest mean that the constraints allow, which may be infinite.
  double best_mean(const Execution& execution = {}) const {
    const double best = detail::extreme(pieces_, pieces_.limits, mean_, 1, execution);
    if (std::isnan(best)) detail::explain_conflict(pieces_, pieces_.limits, execution);
    return best;
  }

  const Vector& expected_returns() const { return expected_; }

 private:
  Portfolio least(double low, double high, double reward, const Execution& execution) {
    using namespace detail;
    std::vector<Limit> limits = pieces_.limits;
    limits.push_back(mean_);
    limits.back().lower = low;
    limits.back().upper = high;
    const Vector linear = pieces_.spread(linear_risk_) + pieces_.trading.row - reward * mean_.row;
    const simplex::Start start = mixture_ ? start_for(low) : simplex::Start();
    const Allocation found = mixture_ ? mixture_->solve(linear, limits, start, nullptr, execution)
                                      : smooth_->solve(linear, limits, weights_, execution);
    if (found.outcome == simplex::Outcome::infeasible) {
      explain_infeasible(pieces_, limits.back(), execution);
    }
    if (found.outcome == simplex::Outcome::unbounded) {
      explain_unbounded(pieces_, found.ray, scenarios_.size(),
                        reward > 0 ? "the reward for return outgrows the risk" : "the risk falls");
    }
    Portfolio out;
    out.weights = weights_ = found.weights;
    const Vector costs = pieces_.costs(out.weights);
    out.cost = costs.sum();
    out.turnover = (out.weights - pieces_.given.previous).cwiseAbs().sum();
    out.mean = expected_.dot(out.weights) - out.cost;
    out.contributions = (found.marginal + linear_risk_).cwiseProduct(out.weights) + costs;
    out.contributions.array() += 0.0;  // no negative zero
    out.risk = out.contributions.sum();
    out.gap = std::max(found.value - found.bound, 0.0);
    charged_ = pieces_.trading.constant +
               pieces_.unit * pieces_.trading.row.dot(found.point.head(pieces_.size()));
    if (smooth_ && low == high) charged_ = expected_.dot(out.weights) - low;
    slope_ = found.shadow[length(limits) - 1];
    miss_ = start.miss.size() ? Vector(found.point - start.point) : Vector();
    before_ = std::exchange(last_, {out.mean, found.point});
    return out;
  }

  /// Along the frontier the weights are piecewise linear in the mean, so extend the last step.
  /// The last such guess shows how far off to expect this one.
  detail::simplex::Start start_for(double mean) const {
    if (last_.second.size() == 0) return {};
    const double ratio = (mean - last_.first) / (last_.first - before_.first);
    if (before_.second.size() == 0 || !(std::abs(ratio) < 2)) return {last_.second};
    const Vector step = ratio * (last_.second - before_.second);
    return {last_.second + step, 0, miss_.size() ? Vector(0.1 * step + ratio * miss_) : step};
  }

  /// The least risk is convex and piecewise linear in the mean, and each solve gives its slope.
  /// So Newton's method, from a mean whose risk is too high, ends exactly on the limit.
  Portfolio within_risk(double limit, const Execution& execution) {
    using namespace detail;
    const double size = std::max(std::abs(limit), 1e-3 * scenarios_.scale * pieces_.unit);
    const double over = 1e-13 * size, under = smooth_ ? 2 * kSmoothGap * size : 1e-12 * size;
    Portfolio safe = least(-kInfinity, kInfinity, 0, execution);
    if (safe.risk - safe.gap > limit + 10 * over) {
      throw InfeasibleError(message("max_risk ", apart_from(limit, safe.risk),
                                    " is below the least possible risk, ",
                                    apart_from(safe.risk, limit)));
    }
    limit = std::max(limit, safe.risk);
    const double best = best_mean(execution);
    double stride = pieces_.unit * (expected_.maxCoeff() - expected_.minCoeff());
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
          explain_unbounded(pieces_, safe.weights, scenarios_.size(),
                            "within this risk the mean rises");
        }
        mean = low + (stride *= 8);
        continue;
      }
      if (high - low <= 1e-15 * (std::abs(high) + stride)) break;
      mean -= (excess + (smooth_ ? under / 2 : 0)) / slope_;
      if (smooth_ && round > 30) mean = high;
      if (!(mean > low && mean < high)) {
        if (excess > over && slope_ > 0 && mixture_ && mean <= low) break;
        mean = (low + high) / 2;
      }
    }
    return safe;
  }

  MatrixView returns_;
  detail::Scenarios scenarios_;
  detail::Pieces pieces_;
  Vector expected_, linear_risk_, weights_, miss_;
  detail::Limit mean_;
  std::optional<detail::Programme> mixture_;
  std::optional<detail::SmoothRisk> smooth_;
  std::pair<double, Vector> last_, before_;  ///< means and points of the last two solves
  double slope_ = 0, charged_ = 0;
};

inline Portfolio choquet_portfolio(const MatrixView& returns,
                                   const Distortion& distortion = Distortion::shortfall(0.95),
                                   const PortfolioAim& aim = {},
                                   const PortfolioOptions& options = {},
                                   const Execution& execution = {}) {
  return PortfolioSolver(returns, distortion, options, execution).solve(aim, execution);
}

/// Portfolios at evenly spaced means, from that of the least risk to the highest possible. If the
/// mean has no limit, the last is that of the best single asset, or the spread of the assets'
/// means above the first.
inline std::vector<Portfolio> frontier(const MatrixView& returns,
                                       const Distortion& distortion = Distortion::shortfall(0.95),
                                       Index points = 30, const PortfolioOptions& options = {},
                                       const Execution& execution = {}) {
  if (points < 2) throw InputError(detail::message("points must be 2 or more, but is ", points));
  PortfolioSolver solver(returns, distortion, options, execution);
  std::vector<Portfolio> found;
  found.push_back(solver.solve({}, execution));
  const double first = found[0].mean;
  double last = solver.best_mean(execution);
  if (std::isinf(last)) {
    const Vector& means = solver.expected_returns();
    const double budget = options.constraints.budget;
    last = (budget * means).maxCoeff();
    if (last <= first)
      last = first + (means.maxCoeff() - means.minCoeff()) * (budget != 0 ? std::abs(budget) : 1);
  }
  // Two runs, whatever the number of threads, so that ties resolve alike.
  found.resize(detail::to_size(points));
  const Index middle = points < 8 ? points : 2 * points / 5;
  detail::parallel_for(1 + (middle < points), execution, [&](Index run, const Execution& inner) {
    std::optional<PortfolioSolver> other;
    if (run == 1) other.emplace(returns, distortion, options, inner);
    for (Index k = run ? middle : 1; k < (run ? points : middle); ++k) {
      PortfolioAim aim;
      aim.min_return = last - (last - first) * double(points - 1 - k) / double(points - 1);
      found[detail::to_size(k)] = (run ? *other : solver).solve(aim, inner);
    }
  });
  return found;
}

}  // namespace quantail

#include <pybind11/numpy.h>

#include <memory>
#include <quantail/conditional/backtest.hpp>
#include <quantail/conditional/bivariate_intervals.hpp>
#include <quantail/conditional/rolling.hpp>
#include <quantail/conditional/similarity.hpp>

#include "bindings.hpp"

namespace quantail::bindings {
namespace {

/// One field of every row, as an array.
template <class Row, class Field>
Vector field_of_rows(const std::vector<Row>& rows, Field Row::* field) {
  Vector values(detail::length(rows));
  for (Index j = 0; j < values.size(); ++j) {
    values[j] = static_cast<double>(rows[detail::to_size(j)].*field);
  }
  return values;
}

const SimilarityModel& model_in(const py::capsule& held) {
  return *held.get_pointer<SimilarityModel>();
}

void register_similarity(py::module_& module) {
  module.def("similarity_fit", [](const VectorView& y, const MatrixView& x, Vector alpha,
                                  double decay, Vector sample_weight, const py::object& run) {
    auto model = released(run, [&](const Execution& execution) {
      const SimilarityOptions options{std::move(alpha), decay, std::move(sample_weight), true};
      return std::make_unique<SimilarityModel>(y, x, options, execution);
    });
    py::capsule held(model.get(), [](void* own) { delete static_cast<SimilarityModel*>(own); });
    return py::make_tuple(held, model.release()->alpha());
  });
  for (const auto& [name, method] :
       {std::pair("similarity_quantile", &SimilarityModel::quantile),
        std::pair("similarity_shortfall", &SimilarityModel::expected_shortfall)}) {
    module.def(name, [method = method](const py::capsule& held, const VectorView& levels,
                                       const MatrixView& at, const py::object& run) {
      const SimilarityModel& model = model_in(held);
      SimilarityEstimate out = released(
          run, [&](const Execution& execution) { return (model.*method)(levels, at, execution); });
      return std::pair(std::move(out.values), std::move(out.tail_rows));
    });
  }
  for (const auto& [name, method] :
       {std::pair("similarity_mean", &SimilarityModel::mean),
        std::pair("similarity_effective_size", &SimilarityModel::effective_size)}) {
    module.def(name, [method = method](const py::capsule& held, const MatrixView& at,
                                       const py::object& run) {
      const SimilarityModel& model = model_in(held);
      return released(run,
                      [&](const Execution& execution) { return (model.*method)(at, execution); });
    });
  }
  module.def("similarity_cdf", [](const py::capsule& held, const VectorView& z,
                                  const MatrixView& at, const py::object& run) {
    const SimilarityModel& model = model_in(held);
    return released(run, [&](const Execution& execution) { return model.cdf(z, at, execution); });
  });
  module.def("similarity_weights", [](const py::capsule& held, const MatrixView& at,
                                      const py::object& run) {
    const SimilarityModel& model = model_in(held);
    return released(run, [&](const Execution& execution) { return model.weights(at, execution); });
  });
  module.def("similarity_sample", [](const py::capsule& held, Index size, const MatrixView& at,
                                     std::uint64_t seed, const py::object& run) {
    const SimilarityModel& model = model_in(held);
    return released(
        run, [&](const Execution& execution) { return model.sample(size, at, seed, execution); });
  });
}

void register_forecasts(py::module_& module) {
  module.def("rolling_var", [](const MatrixView& returns, double level, Index window, int method,
                               Vector market, std::optional<double> at, std::optional<double> alpha,
                               std::optional<double> decay, const py::object& run) {
    // NumPy asks for huge pages, which makes filling a large result much quicker.
    py::array_t<double, py::array::f_style> var({returns.rows() + 1, returns.cols()});
    py::array_t<double, py::array::f_style> es({returns.rows() + 1, returns.cols()});
    double *var_data = var.mutable_data(), *es_data = es.mutable_data();
    const RollingOptions options{
        window, ForecastMethod(method), std::move(market), at, alpha, decay, true};
    released(run, [&](const Execution& execution) {
      detail::roll_panel(returns, level, options, var_data, es_data, execution);
    });
    return py::make_tuple(var, es);
  });
  module.def("backtest", [](const MatrixView& returns, const MatrixView& var, const MatrixView& es,
                            double level, const py::object& run) {
    std::vector<Backtest> rows(detail::to_size(returns.cols()));
    released(run, [&](const Execution& execution) {
      detail::parallel_for(returns.cols(), execution, [&](Index j, const Execution& inner) {
        rows[detail::to_size(j)] = detail::backtest_series(
            returns.col(j), var.col(j), es.size() > 0 ? Vector(es.col(j)) : Vector(), level, true,
            inner);
      });
    });
    py::dict out;
#define QUANTAIL_FIELD(name) out[#name] = field_of_rows(rows, &decltype(rows)::value_type::name)
    QUANTAIL_FIELD(observations);
    QUANTAIL_FIELD(skipped);
    QUANTAIL_FIELD(exceptions);
    QUANTAIL_FIELD(kupiec_statistic);
    QUANTAIL_FIELD(kupiec_pvalue);
    QUANTAIL_FIELD(independence_statistic);
    QUANTAIL_FIELD(independence_pvalue);
    QUANTAIL_FIELD(joint_statistic);
    QUANTAIL_FIELD(joint_pvalue);
    QUANTAIL_FIELD(cumulative_probability);
    QUANTAIL_FIELD(zone);
    QUANTAIL_FIELD(pinball_loss);
    QUANTAIL_FIELD(es_excess);
    QUANTAIL_FIELD(es_pvalue);
    return out;
  });
}

void register_bivariate(py::module_& module) {
  module.def("bivariate_var", [](const MatrixView& returns, const VectorView& market, double level,
                                 Vector sample_weight, bool omit, const py::object& run) {
    const std::vector<BivariateVar> rows = released(run, [&](const Execution& execution) {
      return bivariate_var(returns, market, level, {std::move(sample_weight), omit}, execution);
    });
    py::dict out;
    QUANTAIL_FIELD(beta_var);
    QUANTAIL_FIELD(var);
    QUANTAIL_FIELD(xi);
    QUANTAIL_FIELD(restricted_shortfall);
    QUANTAIL_FIELD(beta);
    QUANTAIL_FIELD(coes);
    QUANTAIL_FIELD(mes);
    QUANTAIL_FIELD(tail_count);
    QUANTAIL_FIELD(gaussian_beta_var);
    QUANTAIL_FIELD(volatility);
    QUANTAIL_FIELD(correlation);
    QUANTAIL_FIELD(market_var);
    QUANTAIL_FIELD(observations);
#undef QUANTAIL_FIELD
    return out;
  });
  for (const auto& [name, function] : {std::pair("bivariate_cdf", &bivariate_cdf),
                                       std::pair("bivariate_quantile", &bivariate_quantile)}) {
    module.def(name, [function = function](const MatrixView& returns, const VectorView& market,
                                           const VectorView& first, const VectorView& market_cutoff,
                                           Vector sample_weight, const py::object& run) {
      return released(run, [&](const Execution& execution) {
        return function(returns, market, first, market_cutoff, {std::move(sample_weight), true},
                        execution);
      });
    });
  }
  module.def("gaussian_beta_var", &gaussian_beta_var);
  module.def("bivariate_block", &detail::bivariate_block);
  module.def("bivariate_samples", [](const MatrixView& returns, const VectorView& market,
                                     Vector sample_weight, double level, int statistic, Index draws,
                                     Index block, std::uint64_t seed, const py::object& run) {
    const BivariateIntervalOptions options{
        {std::move(sample_weight), true}, BivariateStatistic(statistic), 0.95, draws, block, seed};
    return released(run, [&](const Execution& execution) {
      return detail::bivariate_samples(returns, market, level, options, execution);
    });
  });
  module.def("summarise_samples", [](const VectorView& estimate, const MatrixView& samples,
                                     double confidence, const py::object& run) {
    const BivariateIntervals out = released(run, [&](const Execution& execution) {
      return detail::summarise_samples(estimate, samples, confidence, execution);
    });
    return std::vector{out.estimate, out.low, out.high, out.rank, out.rank_low, out.rank_high};
  });
}

}  // namespace

void register_conditional(py::module_ module) {
  register_similarity(module);
  register_forecasts(module);
  register_bivariate(module);
}

}  // namespace quantail::bindings

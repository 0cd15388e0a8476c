#include <quantail/regression/bootstrap.hpp>
#include <quantail/regression/composite.hpp>
#include <quantail/regression/levels.hpp>
#include <quantail/regression/process.hpp>

#include "bindings.hpp"

namespace quantail::bindings {

/// From a `quantail.regression._model.Model`.
static RegressionOptions regression_options(const py::object& model) {
  RegressionOptions options;
  options.intercept = model.attr("intercept").cast<bool>();
  options.l1 = model.attr("l1").cast<double>();
  if (py::len(model.attr("weight"))) options.sample_weight = model.attr("weight").cast<Vector>();
  if (const py::object rows = model.attr("constraints"); !rows.is_none()) {
    options.constraints = {rows.attr("matrix").cast<Matrix>(), rows.attr("lower").cast<Vector>(),
                           rows.attr("upper").cast<Vector>()};
  }
  return options;
}

template <class Fit>
static py::tuple regression_answer(Fit fit, Index pivots) {
  return py::make_tuple(fit.intercept, std::move(fit.coef), fit.objective, std::move(fit.dual),
                        fit.unique, fit.collinear, pivots);
}

void register_regression(py::module_ module) {
  module.def("fit", [](MatrixView X, VectorView y, double tau, py::object model, py::object run) {
    const RegressionOptions options = regression_options(model);
    RegressionFit fit =
        released(run, [&](auto& how) { return quantile_regression(X, y, tau, options, how); });
    const Index pivots = fit.pivots;
    return regression_answer(std::move(fit), pivots);
  });
  module.def("fit_levels",
             [](MatrixView X, VectorView y, VectorView taus, py::object model, py::object run) {
               const RegressionOptions options = regression_options(model);
               RegressionFits fit = released(
                   run, [&](auto& how) { return quantile_regression(X, y, taus, options, how); });
               const Index pivots = fit.pivots;
               return regression_answer(std::move(fit), pivots);
             });
  module.def("composite", [](MatrixView X, VectorView y, VectorView taus, Vector level_weight,
                             py::object model, py::object run) {
    const RegressionOptions options = regression_options(model);
    return regression_answer(released(run,
                                      [&](auto& how) {
                                        return composite_regression(X, y, taus, level_weight,
                                                                    options, how);
                                      }),
                             0);
  });
  module.def("process", [](MatrixView X, VectorView y, py::object model, py::object run) {
    const RegressionOptions options = regression_options(model);
    QuantileProcess found =
        released(run, [&](auto& how) { return quantile_process(X, y, options, how); });
    return py::make_tuple(found.breakpoints, found.intercept, found.coef, found.collinear);
  });
  module.def("bootstrap", [](MatrixView X, VectorView y, VectorView taus, Index draws, Index first,
                             std::uint64_t seed, Index block, std::vector<Index> clusters,
                             py::object model, py::object run) {
    const RegressionOptions options = regression_options(model);
    const RegressionResampling plan{draws, first, seed, block, std::move(clusters)};
    return released(
        run, [&](auto& how) { return bootstrap_regression(X, y, taus, plan, options, how); });
  });
  module.def("predict", [](MatrixView X, VectorView taus, VectorView intercept, MatrixView coef,
                           bool rearrange, py::object run) {
    return released(run, [&](auto& how) {
      return predict_quantiles(X, taus, intercept, coef, rearrange, how);
    });
  });
}

}  // namespace quantail::bindings

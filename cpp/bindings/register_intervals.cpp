#include <array>
#include <optional>
#include <quantail/intervals/modile_interval.hpp>
#include <quantail/intervals/risk_interval.hpp>
#include <tuple>

#include "bindings.hpp"

namespace quantail::bindings::intervals {

using Object = const py::object&;
using How = const Execution&;
using Four = std::array<double, 4>;
using Lattice = std::tuple<double, double, Vector>;
using Row = std::tuple<double, double, double, int, Index, bool, bool>;

/// A `quantail.intervals._job.Job`, read while the GIL is held.
struct Job {
  std::string figure;
  double level;
  IntervalOptions options;
  ModileWindow window;

  explicit Job(Object job)
      : figure(job.attr("figure").cast<std::string>()),
        level(job.attr("level").cast<double>()),
        options{job.attr("confidence").cast<double>(),
                static_cast<IntervalMethod>(job.attr("method").cast<int>()),
                job.attr("draws").cast<Index>(), job.attr("block").cast<Index>(),
                job.attr("seed").cast<std::uint64_t>()} {
    const auto reach = job.attr("reach").cast<std::optional<std::pair<double, double>>>();
    if (reach) window = ModileWindow(reach->first, reach->second);
    if (job.attr("published").cast<bool>()) window = ModileWindow::published();
  }

  detail::IntervalRequest request() const {
    using detail::RiskFigure;
    return {figure == "var" ? RiskFigure::var : RiskFigure::shortfall, level, options};
  }

  detail::IntervalPlan plan(const VectorView& x, How how) const {
    return figure == "modile" ? detail::modile_plan(x, level, window, options, how)
                              : detail::risk_plan(x, request(), {}, how);
  }
};

inline Row as_row(const Interval& i) {
  return {i.estimate,     i.low,      i.high,     static_cast<int>(i.method),
          i.observations, i.poor_fit, i.truncated};
}

/// Calls `use(plan, execution)` on the plan for one column, or for a portfolio if it has weights.
template <class Use>
auto with_plan(Object given, const MatrixView& x, const VectorView& weights, Object run, Use use) {
  const Job job(given);
  return released(run, [&](How how) {
    if (weights.size() == 0) {
      const VectorView column = x.col(0);
      return use(job.plan(column, how), how);
    }
    const Vector series = detail::portfolio_series(x, weights);
    const VectorView held = series;
    return use(detail::portfolio_plan(held, x, weights, job.request(), how), how);
  });
}

inline QuadraticNormal as_law(const Four& p) { return {p[0], p[1], p[2], p[3]}; }
inline Four as_four(const QuadraticNormal& d) { return {d.mu(), d.l1(), d.l2(), d.l3()}; }
inline Four as_four(const DistributionStats& s) {
  return {s.mean, s.variance, s.skewness, s.excess_kurtosis};
}
inline Four as_four(const GoodnessOfFit& g) {
  return {g.distance, g.distance_limit, g.dependence, g.dependence_limit};
}

inline detail::LatticeCdf as_lattice(const Lattice& l) {
  return {std::get<0>(l), std::get<1>(l), std::get<2>(l)};
}

using Model = std::tuple<Vector, Matrix, std::vector<Four>>;

inline MultivariateQuadraticNormal as_model(const Model& model) {
  std::vector<QuadraticNormal> parts;
  for (const Four& part : std::get<2>(model)) parts.push_back(as_law(part));
  return {std::get<0>(model), std::get<1>(model), parts};
}

template <class Law>
Vector evaluate(const Law& law, const std::string& name, const VectorView& at, Object run) {
  const auto function = name == "pdf" ? &Law::pdf : name == "cdf" ? &Law::cdf : &Law::ppf;
  return released(run, [&](How how) {
    Vector values(at.size());
    detail::parallel_chunks(at.size(), 8192, how, [&](Index, Index begin, Index end) {
      for (Index i = begin; i < end; ++i) values[i] = (law.*function)(at[i]);
    });
    return values;
  });
}

inline void register_distributions(py::module_ module) {
  using Values = const VectorView&;
  using Panel = const MatrixView&;
  using Name = const std::string&;
  using Seed = std::uint64_t;

  module.def("describe",
             [](Four p) { return std::pair(as_four(as_law(p).stats()), as_law(p).folded_mass()); });
  module.def("evaluate", [](Four p, Name name, Values at, Object run) {
    return evaluate(as_law(p), name, at, run);
  });
  module.def("sample", [](Four p, Index size, Seed seed, Object run) {
    return released(run, [&](How how) { return as_law(p).rvs(size, seed, how); });
  });
  module.def("all_finite", [](Values x) { return x.allFinite(); });
  module.def("fit", [](Values x, double tau, Object run) {
    const auto fit = released(run, [&](How how) { return detail::fit_and_judge(x, tau, how); });
    return std::pair(as_four(fit.first), as_four(fit.second));
  });
  module.def("from_moments",
             [](Four m) { return as_four(QuadraticNormal::from_moments(m[0], m[1], m[2], m[3])); });
  module.def("goodness", [](Four p, Values x, Object run) {
    return released(run, [&](How how) { return as_four(as_law(p).goodness_of_fit(x, how)); });
  });

  module.def("check_model", [](const Model& model) { as_model(model); });
  module.def("fit_model", [](Panel returns, Object run) {
    return released(run, [&](How how) {
      const auto model = MultivariateQuadraticNormal::fit(returns, how);
      std::vector<Four> parts;
      for (const QuadraticNormal& part : model.components()) parts.push_back(as_four(part));
      return Model(model.mu(), model.A(), parts);
    });
  });
  module.def("sample_model", [](const Model& model, Index size, Seed seed, Object run) {
    return released(run, [&](How how) { return as_model(model).rvs(size, seed, how); });
  });
  module.def("model_goodness", [](const Model& model, Panel x, Object run) {
    return released(run, [&](How how) { return as_four(as_model(model).goodness_of_fit(x, how)); });
  });
  module.def("portfolio", [](const Model& model, Values weights, Object run) {
    return released(run, [&](How how) {
      const auto law =
          detail::portfolio_law(detail::portfolio_terms(as_model(model), weights), how);
      return std::pair(as_four(law.stats),
                       Lattice(law.lattice.origin, law.lattice.step, law.lattice.levels));
    });
  });
  module.def("evaluate_lattice", [](const Lattice& lattice, Name name, Values at, Object run) {
    return evaluate(as_lattice(lattice), name, at, run);
  });
  module.def("sample_lattice", [](const Lattice& lattice, Index size, Seed seed, Object run) {
    return released(run, [&](How how) {
      return detail::draw_from_lattice(as_lattice(lattice), size, seed, how);
    });
  });
}

inline void register_plans(py::module_ module) {
  using Values = const VectorView&;
  using Panel = const MatrixView&;
  using Plan = const detail::IntervalPlan&;

  // A column that is refused gives its message, so that Python can name it by its label.
  module.def("columns", [](Object given, Panel x, Object run) {
    const Job job(given);
    return released(run, [&](How how) {
      std::vector<std::pair<Row, std::string>> rows(detail::to_size(x.cols()));
      detail::parallel_for(x.cols(), how, [&](Index j, How inner) {
        auto& [row, refusal] = rows[detail::to_size(j)];
        const auto interval = [&](Values column) {
          return as_row(detail::run_plan(job.plan(column, inner), inner));
        };
        try {
          row =
              x.col(j).hasNaN() ? interval(detail::without_missing(x.col(j))) : interval(x.col(j));
        } catch (const InputError& error) {
          refusal = error.what();
        }
      });
      return rows;
    });
  });
  module.def("draw_count", [](Object job, Panel x, Values weights, Object run) {
    return with_plan(job, x, weights, run, [](Plan plan, How) { return plan.draws; });
  });
  module.def("simulate",
             [](Object job, Panel x, Values weights, Index begin, Index end, Object run) {
               return with_plan(job, x, weights, run, [&](Plan plan, How how) {
                 return detail::simulate_plan(plan, begin, end, how);
               });
             });
  module.def("finish", [](Object job, Panel x, Values weights, std::optional<Vector> draws,
                          Object run) {
    return with_plan(job, x, weights, run, [&](Plan plan, How how) {
      return as_row(draws ? detail::finish_plan(plan, *draws, how) : detail::run_plan(plan, how));
    });
  });
}

}  // namespace quantail::bindings::intervals

void quantail::bindings::register_intervals(py::module_ module) {
  intervals::register_distributions(module);
  intervals::register_plans(module);
}

// Screening: rows far from the fit are assumed to keep their side, and become a linear term.
#pragma once

#include <cstdint>
#include <numeric>

#include "problem.hpp"
#include "sweep.hpp"

namespace quantail::detail::simplex {

/// Splits a table into the rows that are taken and those that are folded. Folding a row replaces
/// its cost by one of its two lines, which lies below it. So an optimum of the smaller problem at
/// which every folded row is on its side is an optimum of the whole.
class Screen {
 public:
  IndexList taken;
  Vector gradient;       ///< -x' dual over the folded rows
  double magnitude = 0;  ///< the sum of their |dual|
  double loss = 0;       ///< the cost of all rows, at the last point checked

  /// Takes the rows whose residual at `centre` is at most `width`.
  Screen(const Table& table, Vector centre, double width, const Execution& execution)
      : table_(table), sweep_(table), centre_(std::move(centre)), side_(table.rows()) {
    fold(width, execution);
  }

  int side(Index row) const { return side_[row]; }

  /// Takes, and returns, folded rows that are on the wrong side at `point`: if there are more than
  /// `most`, those that cross first on the way there. Writes the folded rows' values to `dual`.
  IndexList check(const Vector& point, double tolerance, Index most, double* dual,
                  const Execution& execution) {
    const Sparse coef(table_.by_column(point), 1);
    std::vector<Crossing> wrong = find(point, false, tolerance, dual, execution);
    const auto harmless = [&](const Crossing& c) {
      return c.key < 1e-3 && c.key <= tolerance * table_.residual(c.row, point, coef).second;
    };
    wrong.erase(std::remove_if(wrong.begin(), wrong.end(), harmless), wrong.end());
    return take(wrong, centre_, most);
  }

  /// The same for the rows that cross on a ray from `point`.
  IndexList check_ray(const Vector& point, const Vector& ray, double tiny, Index most,
                      const Execution& execution) {
    std::vector<Crossing> ahead = find(ray, true, tiny, nullptr, execution);
    return take(ahead, point, most);
  }

  /// Removes from the linear term the rows last taken, which end `block`.
  void unfold(const Block& block, const Execution& execution) {
    const Index count = length(last_sides_), first = block.size - count;
    Vector dual(count);
    for (Index t = 0; t < count; ++t) {
      dual[t] = last_sides_[to_size(t)] > 0 ? block.high[first + t] : block.low[first + t];
    }
    dot_lines(gradient.data(), gradient.size(), block.columns(first), dual.data(), count);
    // Subtracting a heavy or a far-out row would leave its rounding error behind.
    const double removed =
        block.x.middleRows(first, count).cwiseAbs().rowwise().maxCoeff().dot(dual.cwiseAbs());
    if (removed > 100 * (magnitude -= dual.cwiseAbs().sum())) fold(-1, execution);
  }

 private:
  struct Crossing {
    Index row;
    double key;
  };

  /// With a negative width, only sums the gradient again.
  void fold(double width, const Execution& execution) {
    const Index n = table_.observations, levels = length(table_.levels), w = table_.width;
    Matrix sums = Matrix::Zero(w + levels + 2, sweep_.tasks());
    std::vector<IndexList> near(to_size(sweep_.tasks()));
    sweep_.run(centre_, false, execution, [&](Index task, Piece& piece) {
      const Index count = piece.count;
      double* sum = &sums(0, task);
      double *low = piece.low.data(), *high = piece.high.data(), *work = piece.work.data();
      const double* base = piece.base.data();
      sum[w + levels + 1] += (0 * piece.base.head(count)).sum();
      piece.extra.head(count).setZero();
      for (Index k = 0; k < levels; ++k) {
        std::int8_t* side = &side_[k * n + piece.begin];
        table_.slopes(k, piece.begin, count, low, high);
        Index hits = 0;
        if (width >= 0) {
          const double offset = table_.offset(k, centre_);
          piece.work.head(count) = (piece.base.head(count).array() - offset).abs();
          hits = find_below(work, count, width + 1e-300, piece.found.data());
          for (Index t = 0; t < hits; ++t) {
            const Index i = piece.found[t];
            if (high[i] > low[i]) near[to_size(task)].push_back(k * n + piece.begin + i);
          }
          for (Index i = 0; i < count; ++i) side[i] = base[i] > offset ? 1 : -1;
          for (Index t = 0; t < hits; ++t) side[piece.found[t]] = 0;
        }
        duals(side, low, high, count, work);
        sum[w + k] += piece.work.head(count).sum();
        sum[w + levels] += piece.work.head(count).cwiseAbs().sum();
        piece.extra.head(count) += piece.work.head(count);
      }
      piece.accumulate(piece.extra, sum);
    });
    const Vector total = sums.rowwise().sum();
    if (!total.allFinite()) table_.refuse();
    gradient.setZero(table_.variables());
    for (Index j = 0; j < gradient.size(); ++j) {
      if (table_.column[j] >= 0) gradient[j] = -table_.factor[j] * total[table_.column[j]];
    }
    for (Index k = 0; k < levels; ++k) {
      if (table_.level(k).intercept >= 0) gradient[table_.level(k).intercept] -= total[w + k];
    }
    magnitude = total[w + levels];
    for (const IndexList& part : near) taken.insert(taken.end(), part.begin(), part.end());
  }

  static void duals(const std::int8_t* __restrict side, const double* low, const double* high,
                    Index count, double* __restrict out) {
    for (Index i = 0; i < count; ++i) {
      const double s = side[i], below = low[i], above = high[i];
      out[i] = (s > 0 ? above : below) * (s * s);
    }
  }

  /// The folded rows that are on the wrong side by more than `margin`, and by how much.
  std::vector<Crossing> find(const Vector& point, bool direction, double margin, double* dual,
                             const Execution& execution) {
    const Index n = table_.observations;
    Vector losses = Vector::Zero(sweep_.tasks());
    std::vector<std::vector<Crossing>> parts(to_size(sweep_.tasks()));
    sweep_.run(point, direction, execution, [&](Index task, Piece& piece) {
      const Index count = piece.count;
      for (Index k = 0; k < length(table_.levels); ++k) {
        const Index first = k * n + piece.begin;
        table_.slopes(k, piece.begin, count, piece.low.data(), piece.high.data());
        const double offset = table_.offset(k, point);
        const auto r = piece.base.head(count).array() - offset;
        losses[task] +=
            (r * piece.low.head(count).array()).max(r * piece.high.head(count).array()).sum();
        const std::int8_t* __restrict side = &side_[first];
        const double* base = piece.base.data();
        double* __restrict work = piece.work.data();
        for (Index i = 0; i < count; ++i) work[i] = side[i] * (base[i] - offset);
        const Index hits = find_below(work, count, -margin, piece.found.data());
        for (Index t = 0; t < hits; ++t) {
          const Index i = piece.found[t];
          if (piece.high[i] > piece.low[i]) parts[to_size(task)].push_back({first + i, -work[i]});
        }
        if (dual) duals(side, piece.low.data(), piece.high.data(), count, dual + first);
      }
    });
    if (!direction) loss = losses.sum();
    std::vector<Crossing> all;
    for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
    return all;
  }

  IndexList take(std::vector<Crossing>& rows, const Vector& from, Index most) {
    if (length(rows) > most) {
      const Sparse coef(table_.by_column(from), 1);
      for (Crossing& c : rows) c.key = std::abs(table_.residual(c.row, from, coef).first) / c.key;
      std::nth_element(rows.begin(), rows.begin() + most, rows.end(),
                       [](const Crossing& a, const Crossing& b) { return a.key < b.key; });
      rows.resize(to_size(most));
    }
    IndexList chosen;
    last_sides_.clear();
    for (const Crossing& c : rows) {
      chosen.push_back(c.row);
      last_sides_.push_back(side_[c.row]);
      side_[c.row] = 0;
    }
    taken.insert(taken.end(), chosen.begin(), chosen.end());
    return chosen;
  }

  const Table& table_;
  Sweep sweep_;
  Vector centre_;
  Eigen::Matrix<std::int8_t, Eigen::Dynamic, 1> side_;  ///< 0 for a row that is taken
  std::vector<std::int8_t> last_sides_;
};

}  // namespace quantail::detail::simplex

// One pass over a table, in pieces that fit the cache, in whichever order its memory lies.
#pragma once

#include "../core/execution.hpp"
#include "table.hpp"

namespace quantail::detail::simplex {

/// A run of consecutive observations, with scratch space for whoever visits it.
class Piece {
 public:
  Index begin = 0, count = 0;
  Vector base;  ///< residuals before any level's intercept
  Vector low, high, work, extra;
  Indices found;

  Piece(const Table& table, Index room)
      : base(room), low(room), high(room), work(room), extra(room), found(room), table_(table) {
    in_place_ = !table.centre.size() && (table.row_stride == 1 || table.column_stride == 1);
    by_row_ = in_place_ && table.row_stride != 1;
    if (!in_place_) copy_.resize(room, table.width);
  }

  /// `dense` and `sparse` hold minus the coefficients by column. A direction has no response.
  void load(Index first, Index size, const Vector& dense, const Sparse& sparse, bool direction) {
    const Table& t = table_;
    begin = first;
    count = size;
    if (in_place_) {
      lines_ = {t.x + begin * t.row_stride, by_row_ ? t.row_stride : t.column_stride};
    } else {
      for (Index c = 0; c < t.width; ++c) {
        const double middle = t.centre_of(c);
        for (Index i = 0; i < count; ++i) copy_(i, c) = t.at(begin + i, c) - middle;
      }
      lines_ = {copy_.data(), copy_.rows()};
    }
    if (direction || !t.y.data) {
      base.head(count).setZero();
    } else if (t.y.stride == 1) {
      const Eigen::Map<const Eigen::ArrayXd> y(t.y.data + begin, count);
      base.head(count) = (y - t.y_centre) * t.y_factor;
    } else {
      for (Index i = 0; i < count; ++i) base[i] = t.response(begin + i);
    }
    if (by_row_) {
      dot_lines(base.data(), count, lines_, dense.data(), t.width);
    } else {
      sparse.add_to(base.data(), count, lines_);
    }
  }

  /// sums += x' d. Between them, `load` and this touch every entry, so a NaN cannot hide.
  void accumulate(Vector& d, double* sums) {
    if (!by_row_) return dot_lines(sums, table_.width, lines_, d.data(), count);
    if (table_.level(0).low != 0) {
      return add_lines(sums, table_.width, lines_, nullptr, d.data(), count);
    }
    // A shortfall gives most rows no weight.
    work.head(count) = -d.head(count).cwiseAbs();
    const Index used = find_below(work.data(), count, 0, found.data());
    for (Index t = 0; t < used; ++t) work[t] = d[found[t]];
    add_lines(sums, table_.width, lines_, found.data(), work.data(), used);
  }

 private:
  const Table& table_;
  bool in_place_, by_row_;
  Matrix copy_;
  Lines lines_{nullptr, 0};
};

/// The split of a table into tasks, which does not depend on the number of threads.
class Sweep {
 public:
  explicit Sweep(const Table& table) : table_(table) {
    const Index width = std::max<Index>(1, table.width + 4 * length(table.levels));
    const Index cached = table.row_stride == 1 ? 32768 : 3072;
    piece_ = std::clamp<Index>(cached / width / 8 * 8, 64, 1024);
    task_ = piece_ * std::max<Index>(1, (1 << 18) / (piece_ * width));
  }

  Index tasks() const { return chunk_count(table_.observations, task_); }

  /// Calls `visit(task, piece)` for each piece, with its residuals at `point` loaded.
  template <class Visit>
  void run(const Vector& point, bool direction, const Execution& execution, Visit&& visit) const {
    const Vector dense = -table_.by_column(point);
    const Sparse sparse(dense, 1);
    const auto task = [&](Index k, Index begin, Index end) {
      Piece piece(table_, std::min(piece_, end - begin));
      for (Index first = begin; first < end; first += piece_) {
        piece.load(first, std::min(piece_, end - first), dense, sparse, direction);
        visit(k, piece);
      }
    };
    if (tasks() == 1) return task(0, 0, table_.observations);
    const Execution quiet{tasks() < 4 ? 1 : execution.threads, execution.cancelled, {}};
    parallel_chunks(table_.observations, task_, quiet, task);
  }

 private:
  const Table& table_;
  Index piece_, task_;
};

}  // namespace quantail::detail::simplex

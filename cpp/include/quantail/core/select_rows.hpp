// Weighted selection in place: where the cumulative weight crosses each of several targets.
#pragma once

#include "fine_sum.hpp"
#include "sort_rows.hpp"

namespace quantail::detail {

/// The first row, in order of value, at which the cumulative weight reaches `target`.
struct Crossing {
  double target = 0;
  double value = 0;
  double deficit = 0;  ///< the sum of weight * (value - x) over the rows with x under the value
  Index position = 0;  ///< of the row, once the rows are partitioned around it
};

/// Crossings in ascending order of target.
struct CrossingSpan {
  Crossing *first, *last;

  Crossing* begin() const { return first; }
  Crossing* end() const { return last; }
  bool empty() const { return first == last; }

  /// Removes and returns those that a cumulative weight reaches.
  CrossingSpan take_reached(double weight) {
    Crossing* const start = first;
    first =
        std::partition_point(first, last, [&](const Crossing& c) { return c.target <= weight; });
    return {start, first};
  }
};

inline void add_row_weights(FineSum& sum, RowSpan rows) {
  if (!rows.w) return sum.add(static_cast<double>(rows.size));
  TwoPartSum<Lanes> lanes;
  for_lanes(rows.w, nullptr, rows.size, 0, [&](Lanes weights, Lanes) { lanes.add(weights); });
  sum.add(lanes);
}

/// Sets each crossing's position, counted from `origin`. `before` is the weight of all smaller
/// rows, and `after` is that plus the weight of these.
inline void place_crossings(RowSpan rows, const double* origin, FineSum before, double after,
                            CrossingSpan wanted, int depth, const Execution& execution) {
  const auto walk = [&](RowSpan ordered, CrossingSpan crossings, FineSum sum) {
    Index taken = 0;
    for (Crossing& crossing : crossings) {
      if (!ordered.w) taken = static_cast<Index>(crossing.target - sum.value());
      while (ordered.w && taken < ordered.size && sum.value() < crossing.target) {
        sum.add(ordered.w[taken++]);
      }
      crossing.position = ordered.x - origin + std::clamp<Index>(taken, 1, ordered.size) - 1;
    }
  };
  while (!wanted.empty() && rows.size > kFewRows) {
    if (rows.size >= kManyRows) check_cancelled(execution);
    // Aim a little past the targets, toward the middle, so that they land in the smaller part.
    const auto share = [&](const Crossing& c) {
      return (c.target - before.value()) / (after - before.value());
    };
    const double low = share(*wanted.first), high = share(wanted.last[-1]);
    const double aim = high < 0.4 && high >= 0 ? high + 0.1
                       : low > 0.6 && low <= 1 ? low - 0.1
                                               : 0.5;
    const RowSplit split = partition_rows(rows, choose_pivot(rows, aim, ++depth));

    const RowSpan front = rows.part(0, split.back);
    FineSum through = before;
    add_row_weights(through, front);
    rows = rows.part(split.back, rows.size);
    const CrossingSpan early = wanted.take_reached(rows.size > 0 ? through.value() : kInfinity);
    if (split.front == 0) {
      walk(front, early, before);
    } else {
      place_crossings(front, origin, before, through.value(), early, depth, execution);
    }
    before = through;
  }
  if (wanted.empty()) return;
  sort_few_rows(rows);
  walk(rows, wanted, before);
}

/// The rows left of some value, summarised.
struct LowerRows {
  FineSum weight;
  double edge = 0;     ///< no smaller than any of them
  double deficit = 0;  ///< the sum of weight * (edge - x)

  void move_edge(double to) {
    if (weight.value() > 0) deficit += weight.value() * (to - edge);
    edge = to;
  }

  /// Takes in rows that are at most the edge.
  void absorb(RowSpan rows) {
    TwoPartSum<Lanes> gaps;
    const Lanes top = edge;
    for_lanes(rows.x, rows.w, rows.size, edge, [&](Lanes x, Lanes w) { gaps.add(w * (top - x)); });
    deficit += lane_total(gaps.high + gaps.low);
    add_row_weights(weight, rows);
  }
};

/// Finds crossings among rows of positive weight, which follow `lower` and bring the cumulative
/// weight to `after`. Without weights the targets must be whole numbers.
inline void select_rows(RowSpan rows, LowerRows lower, double after, CrossingSpan wanted,
                        bool with_deficits, const Execution& execution) {
  place_crossings(rows, rows.x, lower.weight, after, wanted, 0, execution);
  Index done = 0;
  for (Crossing& crossing : wanted) {
    crossing.value = rows.x[crossing.position];
    if (!with_deficits) continue;
    lower.move_edge(crossing.value);
    lower.absorb(rows.part(done, crossing.position));
    crossing.deficit = lower.deficit;
    done = crossing.position;
  }
}

}  // namespace quantail::detail

// Rows in the order of their values.
#pragma once

#include <algorithm>
#include <vector>

#include "../core/execution.hpp"

namespace quantail::detail {

struct RankedRow {
  double value;
  Index row;

  bool operator<(const RankedRow& other) const {
    return value < other.value || (value == other.value && row < other.row);
  }
};

/// Sorts by value and then by row. Values must be finite.
inline void sort_ranked(RankedRow* rows, Index n, const Execution& execution) {
  check_cancelled(execution);
  std::sort(rows, rows + n);
}

inline std::vector<RankedRow> ranked_rows(const VectorView& values, const Execution& execution) {
  std::vector<RankedRow> rows(to_size(values.size()));
  for (Index i = 0; i < values.size(); ++i) rows[to_size(i)] = {values[i], i};
  sort_ranked(rows.data(), length(rows), execution);
  return rows;
}

}  // namespace quantail::detail

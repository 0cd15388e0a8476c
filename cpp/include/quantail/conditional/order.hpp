// Rows in the order of their values.
#pragma once

#include "../core/sort_rows.hpp"

namespace quantail::detail {

/// Finite values with the rows they came from.
class RankedRows {
 public:
  explicit RankedRows(Index most) : values_(most), rows_(most) {}

  void add(double value, Index row) {
    values_[size_] = value;
    rows_[size_++] = static_cast<double>(row);
  }

  void sort(const Execution& execution) {
    sort_rows({values_.data(), rows_.data(), size_}, execution);
  }

  Index size() const { return size_; }
  const double* values() const { return values_.data(); }
  double value(Index i) const { return values_[i]; }
  Index row(Index i) const { return static_cast<Index>(rows_[i]); }

 private:
  Vector values_, rows_;  // the sort carries doubles along, and those hold any row number exactly
  Index size_ = 0;
};

}  // namespace quantail::detail

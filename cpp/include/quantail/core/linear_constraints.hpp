// Linear constraints, as regressions and portfolios take them.
#pragma once

#include "checks.hpp"

namespace quantail {

/// lower <= matrix * x <= upper. An empty side has no limit.
struct LinearConstraints {
  Matrix matrix;
  Vector lower, upper;
};

namespace detail {

/// Checks the shapes and limits of linear constraints, and fills in a side that is empty.
inline LinearConstraints completed(LinearConstraints c, Index columns) {
  const Index rows = c.matrix.rows();
  if (rows > 0 && c.matrix.cols() != columns) {
    throw InputError(message("the constraint matrix has ", c.matrix.cols(),
                             " columns but the data has ", columns));
  }
  check_finite(c.matrix, "the constraint matrix");
  if (c.lower.size() == 0) c.lower = Vector::Constant(rows, -kInfinity);
  if (c.upper.size() == 0) c.upper = Vector::Constant(rows, kInfinity);
  check_same_length(c.lower.size(), "the constraints' lower limit", rows, "their matrix");
  check_same_length(c.upper.size(), "the constraints' upper limit", rows, "their matrix");
  for (Index i = 0; i < rows; ++i) {
    if (!(c.lower[i] < kInfinity && c.upper[i] > -kInfinity)) {
      throw InputError(message("constraint ", i, " has the limits ", c.lower[i], " and ",
                               c.upper[i], "; each must be a number, or infinite for no limit"));
    }
  }
  return c;
}

}  // namespace detail
}  // namespace quantail

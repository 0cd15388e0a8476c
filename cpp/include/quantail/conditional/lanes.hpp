// Sums whose rounding depends on the terms and their order alone.
//
// Eigen's own reductions start at the first aligned address, so the same window would sum
// differently in another batch or process.
#pragma once

#include <cmath>
#include <type_traits>

#include "../core/types.hpp"

namespace quantail::detail {

template <int N>
using Lanes = Eigen::Array<double, N, 1>;

template <int N>
using LaneCount = std::integral_constant<int, N>;

template <int N>
Eigen::Map<const Lanes<N>> lanes_at(LaneCount<N>, const double* values) {
  return Eigen::Map<const Lanes<N>>(values);
}

/// The sum of n terms. `terms(width, i)` gives the `width` terms from i on, as an Eigen array.
template <class Terms>
EIGEN_STRONG_INLINE double sum_lanes(Index n, Terms&& terms) {
  constexpr LaneCount<4> four;
  Lanes<4> a = Lanes<4>::Zero(), b = a, c = a, d = a;
  Index i = 0;
  for (; i + 16 <= n; i += 16) {
    a += terms(four, i);
    b += terms(four, i + 4);
    c += terms(four, i + 8);
    d += terms(four, i + 12);
  }
  for (; i + 4 <= n; i += 4) a += terms(four, i);
  double rest = 0;
  for (; i < n; ++i) rest += terms(LaneCount<1>(), i)[0];
  a = (a + b) + (c + d);
  return ((a[0] + a[2]) + (a[1] + a[3])) + rest;
}

inline double sum_lanes_of(const double* values, Index n) {
  return sum_lanes(n, [=](auto width, Index i) { return lanes_at(width, values + i); });
}

inline double dot_lanes(const double* a, const double* b, Index n) {
  return sum_lanes(
      n, [=](auto width, Index i) { return lanes_at(width, a + i) * lanes_at(width, b + i); });
}

/// A running sum that keeps what rounding drops, for deciding ties at a probability level.
class CarriedSum {
 public:
  void add(double term) {
    const double sum = high_ + term, part = sum - high_;
    low_ += (high_ - (sum - part)) + (term - part);
    high_ = sum;
  }
  double value() const { return high_ + low_; }

 private:
  double high_ = 0, low_ = 0;
};

}  // namespace quantail::detail

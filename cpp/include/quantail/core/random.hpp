// Random numbers that are the same with every standard library.
#pragma once

#include <cmath>
#include <cstdint>

#include "types.hpp"

namespace quantail::detail {

/// SplitMix64. Give each task its own `stream`, and results do not depend on who runs it.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
      : state_(mix(mix(seed + kGolden) ^ (stream * kGolden + 1))) {}

  std::uint64_t bits() { return mix(state_ += kGolden); }

  /// Uniform on the open interval (0, 1).
  double uniform() {
    return (static_cast<double>(static_cast<std::int64_t>(bits() >> 12)) + 0.5) * 0x1p-52;
  }

  /// Uniform on 0, ..., n - 1.
  Index below(Index n) { return static_cast<Index>(uniform() * static_cast<double>(n)); }

  /// Standard normal, by the polar method.
  double normal() {
    if (has_spare_) {
      has_spare_ = false;
      return spare_;
    }
    double u, v, radius;
    do {
      u = 2 * uniform() - 1;
      v = 2 * uniform() - 1;
      radius = u * u + v * v;
    } while (radius >= 1);
    const double scale = std::sqrt(-2 * std::log(radius) / radius);
    spare_ = v * scale;
    has_spare_ = true;
    return u * scale;
  }

 private:
  static constexpr std::uint64_t kGolden = 0x9e3779b97f4a7c15u;

  static std::uint64_t mix(std::uint64_t z) {
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
  double spare_ = 0;
  bool has_spare_ = false;
};

/// Calls `take(row)` n times: a circular block bootstrap of n rows, or a plain one if `block` is 1.
template <class Take>
void resample_rows(Index n, Index block, Random& random, Take&& take) {
  for (Index taken = 0; taken < n;) {
    Index row = random.below(n);
    for (Index k = 0; k < block && taken < n; ++k, ++taken) {
      take(row);
      if (++row == n) row = 0;
    }
  }
}

}  // namespace quantail::detail

// A few doubles at a time: four with AVX2, otherwise one. Kernels are written once, against this.
#pragma once

#include <array>
#include <cstdint>

#include "types.hpp"

#if defined(__AVX2__)
#include <immintrin.h>
#endif

namespace quantail::detail {
#if defined(__AVX2__)

/// For each mask of four bits: the shuffle that moves the chosen lanes to the front, in order.
struct LaneShuffles {
  alignas(32) std::int32_t order[16][8] = {};

  constexpr LaneShuffles() {
    for (int mask = 0; mask < 16; ++mask) {
      int next = 0;
      for (int wanted = 1; wanted >= 0; --wanted) {
        for (int lane = 0; lane < 4; ++lane) {
          if (((mask >> lane) & 1) != wanted) continue;
          order[mask][next++] = 2 * lane;
          order[mask][next++] = 2 * lane + 1;
        }
      }
    }
  }
};
inline constexpr LaneShuffles kLaneShuffles;

struct LaneMask {
  __m256d bits;

  /// One bit for each lane.
  unsigned code() const { return static_cast<unsigned>(_mm256_movemask_pd(bits)); }
  /// The lanes of this mask that are not in `other`.
  LaneMask without(LaneMask other) const { return {_mm256_andnot_pd(other.bits, bits)}; }
};

struct Lanes {
  static constexpr Index kSize = 4;
  __m256d v;

  Lanes(double value = 0) : v(_mm256_set1_pd(value)) {}
  Lanes(__m256d values) : v(values) {}
  static Lanes load(const double* from) { return _mm256_loadu_pd(from); }
  void store(double* to) const { _mm256_storeu_pd(to, v); }

  friend Lanes operator+(Lanes a, Lanes b) { return _mm256_add_pd(a.v, b.v); }
  friend Lanes operator-(Lanes a, Lanes b) { return _mm256_sub_pd(a.v, b.v); }
  friend Lanes operator*(Lanes a, Lanes b) { return _mm256_mul_pd(a.v, b.v); }
  friend LaneMask operator<(Lanes a, Lanes b) { return {_mm256_cmp_pd(a.v, b.v, _CMP_LT_OQ)}; }
  friend LaneMask operator<=(Lanes a, Lanes b) { return {_mm256_cmp_pd(a.v, b.v, _CMP_LE_OQ)}; }
  Lanes at_most(Lanes limit) const { return _mm256_min_pd(limit.v, v); }
  Lanes at_least(Lanes limit) const { return _mm256_max_pd(limit.v, v); }

  /// Zero in the lanes outside the mask.
  Lanes where(LaneMask mask) const { return _mm256_and_pd(v, mask.bits); }
  Lanes where(LaneMask mask, Lanes other) const { return _mm256_blendv_pd(other.v, v, mask.bits); }

  /// The lanes in a mask's code, followed by the others.
  Lanes packed(unsigned code) const {
    const auto* order = reinterpret_cast<const __m256i*>(kLaneShuffles.order[code]);
    return _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(v), *order));
  }
};

inline Index lanes_in(unsigned code) { return _mm_popcnt_u32(code); }

/// Asks for the memory some doubles further on, which need not exist. GCC drops the call as
/// having no effect unless it is inlined first.
EIGEN_ALWAYS_INLINE void prefetch_ahead(const double* from, Index doubles) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(from) + 8 * to_size(doubles);
  _mm_prefetch(reinterpret_cast<const char*>(address), _MM_HINT_T0);
}

/// Notices NaN and infinities, for which v - v has bits set.
struct LaneWatch {
  __m256d seen = _mm256_setzero_pd();

  void add(Lanes values) { seen = _mm256_or_pd(seen, (values - values).v); }
  bool all_finite() const { return (Lanes(seen) <= Lanes()).code() == 15; }
};

/// Counts, in each lane, the masks that held it.
struct LaneCounts {
  __m256i v = _mm256_setzero_si256();

  void add(LaneMask mask) { v = _mm256_sub_epi64(v, _mm256_castpd_si256(mask.bits)); }
  void store(std::int64_t* to) const { _mm256_storeu_si256(reinterpret_cast<__m256i*>(to), v); }
};

#else

struct LaneMask {
  bool bits;

  unsigned code() const { return bits; }
  LaneMask without(LaneMask other) const { return {bits > other.bits}; }
};

struct Lanes {
  static constexpr Index kSize = 1;
  double v;

  Lanes(double value = 0) : v(value) {}
  static Lanes load(const double* from) { return *from; }
  void store(double* to) const { *to = v; }

  friend Lanes operator+(Lanes a, Lanes b) { return a.v + b.v; }
  friend Lanes operator-(Lanes a, Lanes b) { return a.v - b.v; }
  friend Lanes operator*(Lanes a, Lanes b) { return a.v * b.v; }
  friend LaneMask operator<(Lanes a, Lanes b) { return {a.v < b.v}; }
  friend LaneMask operator<=(Lanes a, Lanes b) { return {a.v <= b.v}; }
  Lanes at_most(Lanes limit) const { return limit.v < v ? limit.v : v; }
  Lanes at_least(Lanes limit) const { return limit.v > v ? limit.v : v; }

  // A look-up, because a branch on the data would often be mispredicted.
  Lanes where(LaneMask mask, Lanes other = 0.0) const {
    const double choices[] = {other.v, v};
    return choices[mask.bits];
  }
  Lanes packed(unsigned) const { return v; }
};

inline Index lanes_in(unsigned code) { return code; }

inline void prefetch_ahead(const double*, Index) {}

struct LaneWatch {
  bool finite = true;

  void add(Lanes values) { finite &= values.v - values.v == 0; }
  bool all_finite() const { return finite; }
};

struct LaneCounts {
  std::int64_t v = 0;

  void add(LaneMask mask) { v += mask.bits; }
  void store(std::int64_t* to) const { *to = v; }
};

#endif

inline std::array<double, Lanes::kSize> each_lane(Lanes lanes) {
  std::array<double, Lanes::kSize> values;
  lanes.store(values.data());
  return values;
}

inline double lane_total(Lanes lanes) {
  double total = 0;
  for (const double value : each_lane(lanes)) total += value;
  return total;
}

inline Index lane_total(LaneCounts counts) {
  std::int64_t each[Lanes::kSize], total = 0;
  counts.store(each);
  for (const std::int64_t count : each) total += count;
  return total;
}

/// At most n lanes from memory; `filler` in the rest.
inline Lanes load_some_lanes(const double* from, Index n, double filler) {
#if defined(__AVX2__)
  const __m256i wanted = _mm256_cmpgt_epi64(_mm256_set1_epi64x(n), _mm256_setr_epi64x(0, 1, 2, 3));
  return Lanes(_mm256_maskload_pd(from, wanted)).where({_mm256_castsi256_pd(wanted)}, filler);
#else
  return n > 0 ? *from : filler;
#endif
}

/// Calls `step(values, weights)` over n rows. Null weights are ones. The last call is filled up
/// with rows of value `filler` and weight zero.
template <class Step>
EIGEN_ALWAYS_INLINE void for_lanes(const double* x, const double* w, Index n, double filler,
                                   Step&& step) {
  constexpr Index width = Lanes::kSize, line = 8, ahead = 512;
  Index i = 0;
  if (w) {
    for (; i + line <= n; i += line) {
      prefetch_ahead(x + i, ahead);
      prefetch_ahead(w + i, ahead);
      for (Index k = 0; k < line; k += width) step(Lanes::load(x + i + k), Lanes::load(w + i + k));
    }
  } else {
    for (; i + line <= n; i += line) {
      prefetch_ahead(x + i, ahead);
      for (Index k = 0; k < line; k += width) step(Lanes::load(x + i + k), Lanes(1.0));
    }
  }
  constexpr double ones[] = {1, 1, 1, 1};
  for (; i < n; i += width) {
    step(load_some_lanes(x + i, n - i, filler), load_some_lanes(w ? w + i : ones, n - i, 0));
  }
}

}  // namespace quantail::detail

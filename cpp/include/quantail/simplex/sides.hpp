// The loops that give each row of a piece its side, and check it. Each is one fused pass.
#pragma once

#include <cstdint>
#include <cstring>

#include "sweep.hpp"

namespace quantail::detail::simplex {

/// +1 or -1 for a folded row, and 0 for one that is taken.
using Side = std::int8_t;

struct DualSums {
  double plain = 0, absolute = 0;
  double poison = 0;  ///< NaN if some residual is not finite, and otherwise zero
};

#if defined(__AVX2__)
inline double sum_of(__m256d v) {
  const __m128d half = _mm_add_pd(_mm256_castpd256_pd128(v), _mm256_extractf128_pd(v, 1));
  return _mm_cvtsd_f64(_mm_add_sd(half, _mm_unpackhi_pd(half, half)));
}
#endif

/// Sets the sides from the residuals `piece.base - offset`. Rows within `width` get side 0, and are
/// listed in `piece.found`; their count is returned. Adds the others' duals to `piece.extra`.
inline Index assign_sides(Piece& piece, double offset, double width, Side* side, DualSums& sums) {
  const double *base = piece.base.data(), *low = piece.low.data(), *high = piece.high.data();
  double* total = piece.extra.data();
  Index* found = piece.found.data();
  const Index n = piece.count;
  Index i = 0, hits = 0;
#if defined(__AVX2__)
  const __m256d zero = _mm256_setzero_pd(), sign = _mm256_set1_pd(-0.0);
  const __m256d shift = _mm256_set1_pd(offset), reach = _mm256_set1_pd(width);
  __m256d plain = zero, absolute = zero, poison = zero;
  const auto bytes = [](int mask) {  // a byte of 1 for each of four bits
    return (static_cast<std::uint32_t>(mask) * 0x00204081u) & 0x01010101u;
  };
  for (; i + 4 <= n; i += 4) {
    const __m256d r = _mm256_sub_pd(_mm256_loadu_pd(base + i), shift);
    const __m256d near = _mm256_cmp_pd(_mm256_andnot_pd(sign, r), reach, _CMP_LE_OQ);
    const __m256d dual = _mm256_andnot_pd(
        near, _mm256_blendv_pd(_mm256_loadu_pd(high + i), _mm256_loadu_pd(low + i), r));
    _mm256_storeu_pd(total + i, _mm256_add_pd(_mm256_loadu_pd(total + i), dual));
    plain = _mm256_add_pd(plain, dual);
    absolute = _mm256_add_pd(absolute, _mm256_andnot_pd(sign, dual));
    poison = _mm256_or_pd(poison, _mm256_sub_pd(r, r));
    const int taken = _mm256_movemask_pd(near), far = 15 - taken;
    const std::uint32_t sides = bytes(far) | 0xffu * bytes(_mm256_movemask_pd(r) & far);
    std::memcpy(side + i, &sides, 4);
    hits += list_hits(taken, i, found + hits);
  }
  sums.plain += sum_of(plain);
  sums.absolute += sum_of(absolute);
  sums.poison += sum_of(poison);
#endif
  for (; i < n; ++i) {
    const double r = base[i] - offset;
    const int sign_of = (r > width) - (r < -width);
    const double dual = (r > 0 ? high[i] : low[i]) * (sign_of & 1);
    total[i] += dual;
    sums.plain += dual;
    sums.absolute += std::abs(dual);
    sums.poison += 0 * r;
    side[i] = static_cast<Side>(sign_of);
    found[hits] = i;
    hits += sign_of == 0;
  }
  return hits;
}

/// Lists in `piece.found` the folded rows on the wrong side by more than `margin`, and returns
/// their count. Adds every row's cost to `loss`, and writes the folded rows' values to `dual`.
inline Index check_sides(Piece& piece, double offset, double margin, const Side* side, double* dual,
                         double& loss) {
  const double *base = piece.base.data(), *low = piece.low.data(), *high = piece.high.data();
  Index* found = piece.found.data();
  const Index n = piece.count;
  Index i = 0, hits = 0;
#if defined(__AVX2__)
  const __m256d shift = _mm256_set1_pd(offset), limit = _mm256_set1_pd(-margin);
  __m256d cost = _mm256_setzero_pd();
  for (; i + 4 <= n; i += 4) {
    std::int32_t four;
    std::memcpy(&four, side + i, 4);
    const __m256d s = _mm256_cvtepi32_pd(_mm_cvtepi8_epi32(_mm_cvtsi32_si128(four)));
    const __m256d r = _mm256_sub_pd(_mm256_loadu_pd(base + i), shift);
    const __m256d above = _mm256_loadu_pd(high + i), below = _mm256_loadu_pd(low + i);
    cost = _mm256_add_pd(cost, _mm256_mul_pd(r, _mm256_blendv_pd(above, below, r)));
    _mm256_storeu_pd(dual + i, _mm256_blendv_pd(above, below, s));
    const int wrong = _mm256_movemask_pd(_mm256_cmp_pd(_mm256_mul_pd(s, r), limit, _CMP_LT_OQ));
    if (wrong) hits += list_hits(wrong, i, found + hits);
  }
  loss += sum_of(cost);
#endif
  for (; i < n; ++i) {
    const double r = base[i] - offset;
    loss += std::max(r * low[i], r * high[i]);
    dual[i] = side[i] < 0 ? low[i] : high[i];
    if (side[i] * r < -margin) found[hits++] = i;
  }
  return hits;
}

}  // namespace quantail::detail::simplex

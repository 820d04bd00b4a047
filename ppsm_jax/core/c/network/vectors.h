// All that differs between the vector paths, and arithmetic on vectors. Only the two kernels
// include it.
//
// Each lane of a float vector is a position of the stream, and no arithmetic crosses lanes. So a
// position's results do not depend on where it stands or on what stands beside it.
#pragma once

#include "basics.h"

// In the dense network, VECTORS times BLOCK sums, and VECTORS inputs, should fill the registers.
#if defined(PATH_AVX512)
#define PATH avx512
#define EACH_LANE SIXTEEN_LANES
enum { LANES = 16, VECTORS = 3, BLOCK = 8 };
#elif defined(PATH_AVX2)
#define PATH avx2
#define EACH_LANE EIGHT_LANES
enum { LANES = 8, VECTORS = 2, BLOCK = 6 };
#elif defined(PATH_NEON)
#define PATH neon
enum { LANES = 4, VECTORS = 3, BLOCK = 8 };
#elif defined(__wasm__) && !defined(__wasm_simd128__)
#define PATH portable
#define EACH_LANE(f, x) f(0, x)
enum { LANES = 1, VECTORS = 3, BLOCK = 4 };
#elif defined(__wasm__) // An engine keeps a few of the 16 registers to itself.
#define PATH portable
enum { LANES = 4, VECTORS = 3, BLOCK = 3 };
#else
#define PATH portable
enum { LANES = 4, VECTORS = 2, BLOCK = 4 };
#endif

enum { TILE = VECTORS * LANES };

// EACH_LANE(f, x) is f(0, x), f(1, x) and so on, as a shuffle takes its indices.
#define FOUR_LANES(f, x) f(0, x), f(1, x), f(2, x), f(3, x)
#define EIGHT_LANES(f, x) FOUR_LANES(f, x), f(4, x), f(5, x), f(6, x), f(7, x)
#define SIXTEEN_LANES(f, x)                                                                        \
    EIGHT_LANES(f, x), f(8, x), f(9, x), f(10, x), f(11, x), f(12, x), f(13, x), f(14, x), f(15, x)
#ifndef EACH_LANE
#define EACH_LANE FOUR_LANES
#endif

// FOR_PATH(predict) is predict_avx2, for example.
#define JOIN(name, path) name##_##path
#define JOIN_EXPANDED(name, path) JOIN(name, path)
#define FOR_PATH(name) JOIN_EXPANDED(name, PATH)

#define VECTOR_OF(Type)                                                                            \
    Type __attribute__((vector_size(4 * LANES), aligned(sizeof(Type)), may_alias))
typedef VECTOR_OF(float) Floats;
typedef VECTOR_OF(int32_t) Ints; // A comparison gives -1 for true.
typedef VECTOR_OF(uint32_t) Words;
typedef VECTOR_OF(int16_t) Halves;
typedef VECTOR_OF(uint16_t) UnsignedHalves;
typedef VECTOR_OF(uint8_t) Bytes;
typedef VECTOR_OF(int8_t) SignedBytes;

#define UNROLLED _Pragma("GCC unroll 32")
#define ROLLED _Pragma("GCC unroll 1")

// Without SIMD, WebAssembly is only ever run as JavaScript. An engine speeds small functions up
// far sooner than large ones, and until then it pays a call for each rounding to float.
#if defined(__wasm__) && !defined(__wasm_simd128__)
#define STEP static __attribute__((noinline))
typedef double Sums __attribute__((vector_size(8 * LANES)));
#else
#define STEP INLINE
typedef Floats Sums;
#endif

// Adds the products of pairs of 16-bit integers to 32-bit sums, which `pair_totals` then gives.
// On x86 that takes half the time of floats, so the dense network uses it there too.
#if defined(__x86_64__)
#include <immintrin.h>
#define HAS_INTEGERS true
#else
#define HAS_INTEGERS false
#endif

#if defined(PATH_NEON)
#include <arm_neon.h>
// NEON has no such instruction, so the two products of a pair are summed apart until the end.
typedef struct {
    int32x4_t low, high;
} PairSums;

INLINE PairSums add_pair_products(PairSums sums, Ints a, Ints b) {
    return (PairSums){vmlal_s16(sums.low, vget_low_s16((int16x8_t)a), vget_low_s16((int16x8_t)b)),
                      vmlal_high_s16(sums.high, (int16x8_t)a, (int16x8_t)b)};
}

INLINE Ints pair_totals(PairSums sums) { return (Ints)vpaddq_s32(sums.low, sums.high); }
#else
typedef Words PairSums;

INLINE PairSums add_pair_products(PairSums sums, Ints a, Ints b) {
#if defined(PATH_AVX512)
    return (Words)_mm512_dpwssd_epi32((__m512i)sums, (__m512i)a, (__m512i)b);
#elif defined(PATH_AVX2)
    return sums + (Words)_mm256_madd_epi16((__m256i)a, (__m256i)b);
#elif defined(__x86_64__)
    return sums + (Words)_mm_madd_epi16((__m128i)a, (__m128i)b);
#elif defined(__wasm_simd128__)
    return sums + (Words)__builtin_wasm_dot_s_i32x4_i16x8((Halves)a, (Halves)b);
#else
    Ints low_a = (Ints)((Words)a << 16) >> 16, low_b = (Ints)((Words)b << 16) >> 16;
    return sums + (Words)(low_a * low_b) + (Words)((a >> 16) * (b >> 16));
#endif
}

INLINE Ints pair_totals(PairSums sums) { return (Ints)sums; }
#endif

INLINE Floats all_floats(float value) { return value - (Floats){0}; }
INLINE Ints all_ints(int32_t value) { return value + (Ints){0}; }
INLINE Ints choose(Ints where, Ints yes, Ints no) { return (where & yes) | (~where & no); }
INLINE Ints larger_ints(Ints a, Ints b) { return choose(a > b, a, b); }
INLINE Floats larger(Floats a, Floats b) { return (Floats)choose(a > b, (Ints)a, (Ints)b); }

// Adding this to a small float rounds it to a whole number, which then stands in the low bits.
static const float ROUNDER = 0x1.8p23F;
enum { MANTISSA_BITS = 23 };

// e^x for x up to 0, to within 3e-7 of itself.
STEP Floats exponential(Floats x) {
    Floats twos = larger(x * 1.44269504F, all_floats(-100)), whole = twos + ROUNDER;
    Floats f = twos - (whole - ROUNDER);
    Floats power =
        1 +
        f * (0.693146978F +
             f * (0.240222421F + f * (0.0555073374F + f * (0.00967151264F + f * 0.00132647271F))));
    return (Floats)((Words)power + ((Words)whole << MANTISSA_BITS));
}

// ln x for x from 1 up.
INLINE Floats logarithm(Floats x) {
    Words twos = ((Words)x - (Words)all_floats(0.707106781F)) >> MANTISSA_BITS;
    Floats near_one = (Floats)((Words)x - (twos << MANTISSA_BITS));
    Floats t = (near_one - 1) / (near_one + 1), s = t * t;
    Floats artanh = t * (1 + s * (1.0F / 3 + s * (1.0F / 5 + s * (1.0F / 7))));
    return __builtin_convertvector((Ints)twos, Floats) * 0.693147181F + 2 * artanh;
}

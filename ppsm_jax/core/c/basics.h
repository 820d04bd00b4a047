// What the C library would give, which WebAssembly lacks. So every platform computes the same.
#pragma once

#include "ppsm.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define INFINITE __builtin_inff()
#define INLINE static inline __attribute__((always_inline))
#define LN_10 2.302585092994046

// Sets of readings, mutations and the like are kept as bits.
#define FLAG(number) (1 << (number))
static inline int lowest_flag(int flags) { return __builtin_ctz((unsigned)flags); }

// Asks for a conditional move in the place of a branch.
#if __has_builtin(__builtin_unpredictable)
#define UNPREDICTABLE(condition) __builtin_unpredictable(condition)
#else
#define UNPREDICTABLE(condition) (condition)
#endif

static inline int min_int(int a, int b) { return a < b ? a : b; }
static inline int max_int(int a, int b) { return a > b ? a : b; }
static inline int abs_int(int a) { return a < 0 ? -a : a; }

// Where `a` is not a number, these give `b`.
static inline float min_float(float a, float b) { return a < b ? a : b; }
static inline float max_float(float a, float b) { return a > b ? a : b; }

// To three decimals, as guess numbers are shown, so that a rating fits its number. `x` >= 0.
static inline double rounded(double x) { return x < 1e6 ? (int)(1000 * x + 0.5) / 1000.0 : x; }

// Of a number from 1 up.
static inline double log10_of(double x) {
    const double log10_2 = 0.3010299956639812;
    // The exponent's bits say how often to halve it, to bring it between 1/sqrt(2) and sqrt(2).
    const uint64_t least_bits = 0x3FE6A09E667F3BCD, mantissa_bits = 52;
    uint64_t bits;
    __builtin_memcpy(&bits, &x, sizeof(bits));
    int64_t halvings = (int64_t)(bits - least_bits) >> mantissa_bits;
    bits -= (uint64_t)halvings << mantissa_bits;
    __builtin_memcpy(&x, &bits, sizeof(bits));
    // ln x = 2 artanh t, and t is small.
    double t = (x - 1) / (x + 1), t2 = t * t, t4 = t2 * t2;
    // 1 + t^2 / 3 + t^4 / 5 + ..., grouped so that few products must wait for one another.
    double first_four = (1 + t2 * (1.0 / 3)) + t4 * (1.0 / 5 + t2 * (1.0 / 7));
    double last_four = (1.0 / 9 + t2 * (1.0 / 11)) + t4 * (1.0 / 13 + t2 * (1.0 / 15));
    double series = first_four + t4 * t4 * last_four;
    return (double)(int)halvings * log10_2 + t * series * (2 / LN_10);
}

// Where a code point stands in one of the tables' strings, or -1.
static inline int index_in(const uint32_t *string, uint32_t point) {
    for (int i = 0; string[i]; i++) {
        if (string[i] == point) return i;
    }
    return -1;
}

static inline bool is_among(const uint32_t *string, uint32_t point) {
    return index_in(string, point) >= 0;
}

// The length of `string` if the points start with it, and else 0.
static inline int starts_with(const uint32_t *points, int count, const uint32_t *string) {
    int length = 0;
    for (; string[length]; length++) {
        if (length == count || points[length] != string[length]) return 0;
    }
    return length;
}

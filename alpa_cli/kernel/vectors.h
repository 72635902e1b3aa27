/* Four-lane arithmetic. Everything is inlined into its caller, so each copy of an entry
 * point (see DISPATCHED) is compiled for that copy's instruction set. */
#pragma once
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

typedef int64_t Size; /* long has 32 bits on Windows */
enum { UNSET = -1 };
enum { DONE, NO_MEMORY, OUT_OF_RANGE }; /* what a routine returns */

typedef double vec __attribute__((vector_size(32), aligned(8), may_alias));
typedef int64_t vec_bits __attribute__((vector_size(32), aligned(8), may_alias));
#define AT(pointer) (*(vec *)(pointer))
#define ALIGNED(bytes) ((vec *)((bytes) + (-(uintptr_t)(bytes) & 31)))
#define TOTAL(v) (((v)[0] + (v)[1]) + ((v)[2] + (v)[3]))

/* Defines `name`, which runs `name_body` with the best instructions the processor has. */
#if defined(__x86_64__)
#define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#define DISPATCHED(name, Job)                                                     \
    __attribute__((target("avx2,fma"))) static int name##_avx2(const Job *job) { \
        return name##_body(job);                                                  \
    }                                                                             \
    static int name(const Job *job) { return HAS_AVX2 ? name##_avx2(job) : name##_body(job); }
#else
#define HAS_AVX2 0
#define DISPATCHED(name, Job) \
    static int name(const Job *job) { return name##_body(job); }
#endif

INLINE double dot(const double *a, const double *b, Size n) {
    vec even = {0}, odd = {0};
    Size i = 0;
    for (; i + 8 <= n; i += 8) {
        even += AT(a + i) * AT(b + i);
        odd += AT(a + i + 4) * AT(b + i + 4);
    }
    if (i + 4 <= n) {
        even += AT(a + i) * AT(b + i);
        i += 4;
    }
    even += odd;
    double sum = TOTAL(even);
    for (; i < n; i++) sum += a[i] * b[i];
    return sum;
}

INLINE void add_scaled(double *restrict to, const double *restrict from, double scale, Size n) {
    Size i = 0;
    for (; i + 4 <= n; i += 4) AT(to + i) += AT(from + i) * scale;
    for (; i < n; i++) to[i] += from[i] * scale;
}

/* 4 * `vectors` lags at once. `vectors` is a constant after inlining, so sums stay in registers. */
INLINE void correlate_block(const double *a, const double *b, Size n, double *out, const int vectors) {
    vec sums[8] = {{0}};
    for (Size i = 0; i < n; i++)
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++) sums[v] += AT(b + i + 4 * v) * a[i];
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++) AT(out + 4 * v) = sums[v];
}

/* out[lag] = sum of a[i] * b[i + lag] over i < n. `out` and `b` need room for 16 lags more. */
INLINE void correlate(const double *a, const double *b, Size n, double *out, Size lags) {
    Size lag = 0;
    for (; lags - lag > 24; lag += 32) correlate_block(a, b + lag, n, out + lag, 8);
    if (lags - lag > 12) correlate_block(a, b + lag, n, out + lag, 6);
    else if (lags > lag) correlate_block(a, b + lag, n, out + lag, 3);
}

/* x[i] = x[i]^exponent for positive x, to about 1e-14. `n` is rounded up to a multiple of 4.
 * The C library's scalar pow would take a third of the all-pole step. */
INLINE void raise_to(double *x, double exponent, Size n) {
    const double shifter = 0x1.8p52; /* adding it leaves an integer in the low bits */
    const vec shifters = {shifter, shifter, shifter, shifter};
    const int64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    for (Size i = 0; i < n; i += 4) {
        vec_bits bits = (vec_bits)AT(x + i);
        vec_bits octave = ((bits + (one - root_half)) >> 52) - 1023;
        vec mantissa = (vec)(bits - octave * ((int64_t)1 << 52));
        vec s = (mantissa - 1.0) / (mantissa + 1.0), s2 = s * s, series = {0};
#pragma GCC unroll 10
        for (int k = 17; k > 0; k -= 2) series = series * s2 + 2.0 / k;
        vec log2_x = ((vec)(octave + (vec_bits)shifters) - shifter) + s * series * M_LOG2E;
        vec power = log2_x * exponent, whole = power + shifter;
        vec rest = (power - (whole - shifter)) * M_LN2, value = {0};
        /* Even and odd terms apart, which halves the chain of dependent steps. */
        vec odd = {0}, rest2 = rest * rest;
        double inverse_factorial = 1.0 / 39916800;
#pragma GCC unroll 6
        for (int k = 11; k > 0; inverse_factorial *= k * (k - 1), k -= 2) {
            odd = odd * rest2 + inverse_factorial;
            value = value * rest2 + inverse_factorial * k;
        }
        value += odd * rest;
        vec_bits scale = ((vec_bits)whole - (vec_bits)shifters) * ((int64_t)1 << 52);
        AT(x + i) = (vec)((vec_bits)value + scale);
    }
}

typedef float floats __attribute__((vector_size(32), aligned(4), may_alias));
#define EIGHT(pointer) (*(floats *)(pointer))

/* 8 * `vectors` outputs of weighted_sum. `vectors` is a constant after inlining. */
INLINE void weighted_block(float *out, const float *from, const Size *offsets, const float *weights, Size terms,
                           const int vectors) {
    floats sums[8] = {{0}};
    for (Size m = 0; m < terms; m++)
#pragma GCC unroll 8
        for (int v = 0; v < vectors; v++) sums[v] += EIGHT(from + offsets[m] + 8 * v) * weights[m];
#pragma GCC unroll 8
    for (int v = 0; v < vectors; v++) EIGHT(out + 8 * v) = sums[v];
}

/* out[i] = sum of weights[m] * from[i + offsets[m]] over m < terms, for i < n. */
INLINE void weighted_sum(float *out, Size n, const float *from, const Size *offsets, const float *weights, Size terms) {
    Size i = 0;
    for (; i + 64 <= n; i += 64) weighted_block(out + i, from + i, offsets, weights, terms, 8);
    /* The last block may overlap the one before it. */
    for (; i < n && n >= 16; i += 16)
        weighted_block(out + MIN(i, n - 16), from + MIN(i, n - 16), offsets, weights, terms, 2);
    for (; i < n; i++) {
        out[i] = 0;
        for (Size m = 0; m < terms; m++) out[i] += weights[m] * from[i + offsets[m]];
    }
}

/* Twin of solvers/all_pole.py: reweighted e-steps while the filter is 1/A.
 * A banded factorisation is one long chain of dependent steps, so the vector lanes hold
 * different frames rather than different numbers of one. */
#pragma once
#include "vectors.h"

enum { MAX_ORDER = 1000 }; /* a row of the factor lives on the stack */

typedef struct {
    const double *frames, *predictors, *deltas;
    double *excitations;
    Size count, length, coefficients, steps;
    double p, epsilon;
    Size nonnegative;
} AllPoleJob;

/* Solves (T + diag(d)) z = b by L D L', T being the Toeplitz matrix of `band`. Column j of L
 * is `order` values, from just below the diagonal. `columns`, `inverses` and `z` have `order`
 * zeros before them, and `z` after it too. */
INLINE void solve_banded(const vec *band, const vec *d, const vec *b, vec *restrict z, Size n, const Size order,
                         vec *restrict columns, vec *restrict inverses) {
    for (Size j = 0; j < n; j++) {
        vec row[order + 1], pivot = band[0] + d[j], forward = b[j];
#pragma GCC unroll 20
        for (Size k = 1; k <= order; k++) row[k] = band[k];
#pragma GCC unroll 20
        for (Size k = order; k >= 1; k--) {
            vec *column = columns + (j - k) * order, scaled = row[k], entry = scaled * inverses[j - k];
#pragma GCC unroll 20
            for (Size m = 1; m < k; m++) row[k - m] -= scaled * column[m - 1];
            column[k - 1] = entry;
            pivot -= scaled * entry;
            forward -= entry * z[j - k];
        }
        inverses[j] = 1.0 / pivot;
        z[j] = forward;
    }
    for (Size j = n - 1; j >= 0; j--) {
        vec value = z[j] * inverses[j];
#pragma GCC unroll 20
        for (Size k = order; k >= 1; k--) value -= columns[j * order + k - 1] * z[j + k];
        z[j] = value;
    }
}

INLINE int all_pole_steps_body(const AllPoleJob *job) {
    const Size n = job->length, order = job->coefficients - 1, padded = n + 2 * order + 1;
    if (order < 1 || order > MAX_ORDER) return OUT_OF_RANGE;
    char *memory = calloc((order + 7) * padded + 1, sizeof(vec));
    if (!memory) return NO_MEMORY;
    vec *a = ALIGNED(memory), *band = a + padded;
    vec *inverses = band + padded + order, *z = inverses + padded, *residual = z + padded;
    vec *d = residual + padded, *e = d + padded, *columns = e + padded + order * (order - 1);
    for (Size first = 0; first < job->count; first += LANES) {
        vec scale = {0};
        for (int lane = 0; lane < LANES; lane++) {
            const Size frame = MIN(first + lane, job->count - 1);
            scale[lane] = 2.0 / (job->deltas[frame] * job->p);
            for (Size k = 0; k <= order; k++) a[k][lane] = job->predictors[frame * (order + 1) + k];
            for (Size i = 0; i < n; i++) z[i][lane] = job->frames[frame * n + i];
        }
        for (Size lag = 0; lag <= order; lag++) {
            band[lag] = (vec){0};
            for (Size k = lag; k <= order; k++) band[lag] += a[k] * a[k - lag];
        }
        for (Size i = 0; i < n; i++) {
            vec sum = a[order] * z[i - order], more = {0};
            for (Size k = order % 2; k < order; k += 2) sum += a[k] * z[i - k], more += a[k + 1] * z[i - k - 1];
            if (order % 2) more += a[0] * z[i];
            e[i] = residual[i] = sum + more;
        }
        for (Size step = 0;; step++) {
            for (Size i = 0; i < n && job->nonnegative; i++) e[i] = (vec)((vec_bits)e[i] & (e[i] > 0.0));
            if (step == job->steps) break;
            for (Size i = 0; i < n; i++) d[i] = e[i] * e[i] + job->epsilon;
            raise_to((double *)d, 1.0 - job->p / 2, LANES * n);
            for (Size i = 0; i < n; i++) d[i] *= scale;
            /* The default order gets a copy with its loops unrolled. */
            if (order == 20) solve_banded(band, d, residual, z, n, 20, columns, inverses);
            else solve_banded(band, d, residual, z, n, order, columns, inverses);
            for (Size i = 0; i < n; i++) e[i] = d[i] * z[i];
        }
        for (int lane = 0; lane < LANES && first + lane < job->count; lane++)
            for (Size i = 0; i < n; i++) job->excitations[(first + lane) * n + i] = e[i][lane];
    }
    free(memory);
    return 0;
}
DISPATCHED(all_pole_steps, AllPoleJob)

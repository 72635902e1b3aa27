/* Twins of the recursions in dsp/lp.py. */
#pragma once
#include "vectors.h"

typedef struct {
    const double *given;
    double *results;
    Size count, coefficients, taps;
} LpJob;

static int levinson_durbin(const LpJob *job) {
    if (job->coefficients < 1) return OUT_OF_RANGE;
    for (Size row = 0; row < job->count; row++) {
        const double *r = job->given + row * job->coefficients;
        double *a = job->results + row * job->coefficients, error = r[0];
        a[0] = 1;
        for (Size m = 1; m < job->coefficients; m++) {
            double predicted = a[m] = 0;
            for (Size i = 0; i < m; i++) predicted += a[i] * r[m - i];
            const double reflection = -predicted / error;
            for (Size i = 0, j = m; i <= j; i++, j--) {
                double low = a[i] + reflection * a[j], high = a[j] + reflection * a[i];
                a[i] = low, a[j] = high;
            }
            error *= 1 - reflection * reflection;
        }
    }
    return DONE;
}

static int impulse_responses(const LpJob *job) {
    for (Size row = 0; row < job->count; row++) {
        const double *a = job->given + row * job->coefficients;
        double *h = job->results + row * job->taps;
        for (Size n = 0; n < job->taps; n++) {
            double value = n == 0;
            for (Size k = MIN(n, job->coefficients - 1); k > 0; k--) value -= a[k] * h[n - k];
            h[n] = value;
        }
    }
    return DONE;
}

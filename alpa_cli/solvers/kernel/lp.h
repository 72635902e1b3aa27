/* Twins of the recursions in solvers/lp.py. */
#pragma once
#include "vectors.h"

typedef struct {
    const double *given;
    double *results;
    long count, order, taps;
} LpJob;

static void levinson_durbin(const LpJob *job) {
    for (long row = 0; row < job->count; row++) {
        const double *r = job->given + row * (job->order + 1);
        double *a = job->results + row * (job->order + 1), error = r[0];
        a[0] = 1;
        for (long m = 1; m <= job->order; m++) {
            double predicted = a[m] = 0;
            for (long i = 0; i < m; i++) predicted += a[i] * r[m - i];
            const double reflection = -predicted / error;
            for (long i = 0, j = m; i <= j; i++, j--) {
                double low = a[i] + reflection * a[j], high = a[j] + reflection * a[i];
                a[i] = low, a[j] = high;
            }
            error *= 1 - reflection * reflection;
        }
    }
}

static void impulse_responses(const LpJob *job) {
    for (long row = 0; row < job->count; row++) {
        const double *a = job->given + row * (job->order + 1);
        double *h = job->results + row * job->taps;
        for (long n = 0; n < job->taps; n++) {
            double value = n == 0;
            for (long k = MIN(n, job->order); k > 0; k--) value -= a[k] * h[n - k];
            h[n] = value;
        }
    }
}

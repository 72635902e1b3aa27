/* Twins of speech/similarity.py and speech/path.py. */
#pragma once
#include "vectors.h"

typedef struct {
    const double *signal;
    const int64_t *first, *second, *lengths;
    double *correlations;
    long count, slack;
} SimilarityJob;

INLINE int correlate_windows_body(const SimilarityJob *job) {
    const long lags = 2 * job->slack + 1;
    double *products = malloc((lags + 16) * sizeof(double));
    if (!products) return -1;
    for (long i = 0; i < job->count; i++) {
        const long n = job->lengths[i];
        const double *a = job->signal + job->first[i], *b = job->signal + job->second[i] - job->slack;
        double energy_a = dot(a, a, n), energy_b = dot(b, b, n);
        if (lags > 4) correlate(a, b, n, products, lags);
        else for (long lag = 0; lag < lags; lag++) products[lag] = dot(a, b + lag, n);
        for (long lag = 0; lag < lags; lag++) {
            double scale = sqrt(energy_a * MAX(energy_b, 0.0)) + 1e-6 * energy_a + 1e-300;
            job->correlations[i * lags + lag] = products[lag] / scale;
            energy_b += b[lag + n] * b[lag + n] - b[lag] * b[lag];
        }
    }
    free(products);
    return 0;
}
DISPATCHED(correlate_windows, SimilarityJob)

typedef struct {
    const int32_t *starts, *ends;
    const float *rewards, *log_periods;
    const double *times;
    int32_t *previous;
    long count, nodes;
    double run_cost, change_cost, change_cap, change_free, rest;
    int64_t *last;
} PathJob;

/* Cycles come sorted by their end. Those that end at node i are arrivals[i]..arrivals[i + 1]. */
static int best_path(const PathJob *job) {
    double *totals = malloc((job->count + job->nodes + 1) * sizeof(double));
    long *arrivals = malloc(3 * (job->nodes + 1) * sizeof(long));
    if (!totals || !arrivals) return free(totals), free(arrivals), -1;
    /* best[i] is the best total over paths that end before node i; best_cycle[i] ends it. */
    double *best = totals + job->count;
    long *best_cycle = arrivals + job->nodes + 1, *rested = best_cycle + job->nodes + 1, cycle = 0;
    best[0] = 0, best_cycle[0] = -1;
    for (long node = 0, earlier = 0; node < job->nodes; node++) {
        while (earlier < node && job->times[earlier] <= job->times[node] - job->rest) earlier++;
        rested[node] = earlier;
        arrivals[node] = cycle;
        best[node + 1] = best[node], best_cycle[node + 1] = best_cycle[node];
        for (; cycle < job->count && job->ends[cycle] == node; cycle++) {
            const long start = job->starts[cycle];
            double total = best[rested[start]] - job->run_cost;
            long from = best_cycle[rested[start]];
            for (long before = arrivals[start]; before < arrivals[start + 1]; before++) {
                double change = fabs((double)job->log_periods[cycle] - job->log_periods[before]);
                double excess = MIN(MAX(change - job->change_free, 0.0), job->change_cap);
                double joined = totals[before] - job->change_cost * excess;
                if (joined > total) total = joined, from = before;
            }
            totals[cycle] = total + job->rewards[cycle];
            job->previous[cycle] = from;
            if (totals[cycle] > best[node + 1]) best[node + 1] = totals[cycle], best_cycle[node + 1] = cycle;
        }
    }
    *job->last = best_cycle[job->nodes];
    free(totals), free(arrivals);
    return 0;
}

/* Twin of epochs/path.py. */
#pragma once
#include "vectors.h"

typedef struct {
    const int32_t *starts, *ends;
    const float *rewards, *log_periods;
    const double *times;
    int32_t *previous;
    Size count, nodes, one;
    double run_cost, change_cost, change_cap, change_free, rest;
    int64_t *last;
} PathJob;

/* Cycles come sorted by their end. Those that end at node i are arrivals[i]..arrivals[i + 1]. */
static int best_path(const PathJob *job) {
    if (job->one != 1) return OUT_OF_RANGE;
    for (Size i = 0; i < job->count; i++)
        if (job->starts[i] < 0 || job->starts[i] >= job->ends[i] || job->ends[i] >= job->nodes) return OUT_OF_RANGE;
    double *totals = malloc((job->count + job->nodes + 1) * sizeof(double));
    Size *arrivals = malloc(3 * (job->nodes + 1) * sizeof(Size));
    if (!totals || !arrivals) return free(totals), free(arrivals), NO_MEMORY;
    /* best[i] is the best total over paths that end before node i; best_cycle[i] ends it. */
    double *best = totals + job->count;
    Size *best_cycle = arrivals + job->nodes + 1, *rested = best_cycle + job->nodes + 1, cycle = 0;
    best[0] = 0, best_cycle[0] = -1;
    for (Size node = 0, earlier = 0; node < job->nodes; node++) {
        while (earlier < node && job->times[earlier] <= job->times[node] - job->rest) earlier++;
        rested[node] = earlier;
        arrivals[node] = cycle;
        best[node + 1] = best[node], best_cycle[node + 1] = best_cycle[node];
        for (; cycle < job->count && job->ends[cycle] == node; cycle++) {
            const Size start = job->starts[cycle];
            double total = best[rested[start]] - job->run_cost;
            Size from = best_cycle[rested[start]];
            for (Size before = arrivals[start]; before < arrivals[start + 1]; before++) {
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

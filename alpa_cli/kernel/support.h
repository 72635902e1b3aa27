/* Twin of solvers/support.py: ALPA's alternation on the surviving spikes alone. */
#pragma once
#include "levinson.h"
#include "vectors.h"

typedef struct {
    const double *frames, *deltas;
    double *excitations, *filters, *costs, *smoothed_costs;
    int64_t *iterations, *stops;
    Size count, length, taps, history, max_iterations, inner_iterations, max_spikes;
    double p, epsilon, beta, tolerance, loading;
    Size nonnegative;
} SupportJob;

enum { CONVERGED, ITERATION_LIMIT, NO_EXCITATION };
enum { IDLE = -1 };

typedef struct {
    Size count, *at;
    double *value;
} Spikes;

typedef struct {
    const SupportJob *job;
    Size index, iteration;
    double delta, energy, fit, sparsity, change, ridge, of_zero;
    double *y, *h, *h_lags, *matched; /* matched[i] = (H'y)[i], valid on the support */
    double *gram, *scratch, *target, *scales;
    Size *stops; /* where each column of `gram` ends */
    Spikes spikes, trial;
} Frame;

INLINE void set_filter(Frame *f, const double *h) {
    const Size taps = f->job->taps;
    memcpy(f->h, h, taps * sizeof(double));
    for (Size lag = 0; lag < taps; lag += 32)
        correlate(f->h, f->h + lag, taps - lag, f->h_lags + lag, MIN(32, taps - lag));
    for (Size i = 0; i < f->spikes.count; i++)
        f->matched[f->spikes.at[i]] = dot(f->h, f->y + f->spikes.at[i], taps);
}

INLINE double misfit(const Frame *f, const Spikes *s) {
    double sum = f->energy;
    for (Size i = 0; i < s->count; i++) {
        double overlap = 0;
        for (Size j = i - 1; j >= 0 && s->at[i] - s->at[j] < f->job->taps; j--)
            overlap += s->value[j] * f->h_lags[s->at[i] - s->at[j]];
        sum += s->value[i] * (s->value[i] * f->h_lags[0] + 2 * (overlap - f->matched[s->at[i]]));
    }
    return sum;
}

/* scratch[i] = (value[i]^2 + epsilon)^exponent */
INLINE void raise_spikes(Frame *f, const Spikes *s, double epsilon, double exponent) {
    for (Size i = 0; i < s->count; i++) f->scratch[i] = s->value[i] * s->value[i] + epsilon;
    for (Size i = s->count; i < s->count + LANES; i++) f->scratch[i] = 1.0;
    raise_to(f->scratch, exponent, s->count);
}

/* The penalty, less that of an all-zero excitation, whose samples cost `of_zero` each. */
INLINE double penalty(Frame *f, const Spikes *s, double epsilon, double of_zero) {
    double sum = 0;
    raise_spikes(f, s, epsilon, f->job->p / 2);
    for (Size i = 0; i < s->count; i++) sum += f->scratch[i] - of_zero;
    return f->delta * sum;
}

/* One reweighted solve from `from` into `to`, which may be the same. Spikes that sink below
 * sqrt(epsilon), or break the sign constraint, leave. */
INLINE void reweight(Frame *f, const Spikes *from, Spikes *to) {
    const SupportJob *job = f->job;
    const Size n = from->count;
    double *x = f->scratch;
    raise_spikes(f, from, job->epsilon, job->p / 2 - 1);
    /* L D L' by columns. Column j holds rows j..n-1 of L D, then zeros, so loads are whole
     * vectors; spikes further apart than the filter is long do not meet, which leaves a band. */
    const Size stride = n + LANES;
    double *inverses = f->target;
    for (Size j = 0, first = 0, stop = 0; j < n; j++) {
        double *column = f->gram + j * stride, *scales = f->scales, forward = f->matched[from->at[j]];
        while (from->at[j] - from->at[first] >= job->taps) first++;
        while (stop < n && from->at[stop] - from->at[j] < job->taps) stop++;
        for (Size i = j; i < stop; i++) column[i] = f->h_lags[from->at[i] - from->at[j]];
        AT(column + stop) = (vec){0};
        column[j] += f->delta * job->p / 2 * x[j];
        f->stops[j] = stop;
        for (Size k = first; k < j; k++) {
            scales[k] = f->gram[k * stride + j] * inverses[k];
            forward -= scales[k] * x[k];
        }
        for (Size i = j, reaching = first; i < stop; i += LANES) {
            vec sum = {0};
            while (reaching < j && f->stops[reaching] <= i) reaching++;
            for (Size k = reaching; k < j; k++) sum += AT(f->gram + k * stride + i) * scales[k];
            AT(column + i) -= sum;
        }
        inverses[j] = 1.0 / column[j], x[j] = forward;
    }
    for (Size j = n - 1; j >= 0; j--) {
        double value = x[j];
        for (Size i = f->stops[j] - 1; i > j; i--) value -= f->gram[j * stride + i] * x[i];
        x[j] = value * inverses[j];
    }
    Size kept = 0;
    const double floor = sqrt(job->epsilon);
    for (Size i = 0; i < n; i++)
        if ((job->nonnegative ? x[i] : fabs(x[i])) > floor)
            to->at[kept] = from->at[i], to->value[kept++] = x[i];
    to->count = kept;
}

/* The normal equations of the h-step, into one lane of the system. */
INLINE void load_filter_system(Frame *f, Levinson *system, int lane) {
    const Size taps = f->job->taps;
    const Spikes *s = &f->spikes;
    for (Size k = 0; k < taps; k++) system->lags[k][lane] = 0;
    memset(f->target, 0, taps * sizeof(double));
    for (Size i = 0; i < s->count; i++) {
        add_scaled(f->target, f->y + s->at[i], s->value[i], taps);
        for (Size j = i; j >= 0 && s->at[i] - s->at[j] < taps; j--)
            system->lags[s->at[i] - s->at[j]][lane] += s->value[i] * s->value[j];
    }
    f->ridge = f->job->beta + f->job->loading * system->lags[0][lane];
    system->lags[0][lane] += f->ridge;
    for (Size k = 0; k < taps; k++) system->target[k][lane] = f->target[k];
}

/* Takes the solved filter unless, at unit norm, it fits worse. A breakdown gives NaN and fails. */
INLINE void accept_filter(Frame *f, const Levinson *system, int lane) {
    const Size taps = f->job->taps;
    double *h = f->scratch;
    for (Size k = 0; k < taps; k++) h[k] = system->solution[k][lane];
    double squared = dot(h, h, taps), along = dot(h, f->target, taps), scale = 1 / sqrt(squared);
    /* h solves (E'E + ridge) h = E'y, so h'E'Eh needs no product. */
    double fit = f->energy - 2 * along * scale + along / squared - f->ridge;
    if (!(fit <= f->fit)) return;
    for (Size k = 0; k < taps; k++) h[k] *= scale;
    set_filter(f, h);
    f->fit = fit;
}

INLINE double relative_change(const Spikes *old, const Spikes *new) {
    double change = 0;
    for (Size i = 0, j = 0; i < old->count; i++) {
        double now = j < new->count && new->at[j] == old->at[i] ? new->value[j++] : 0.0;
        change += (now - old->value[i]) * (now - old->value[i]);
    }
    return change / dot(old->value, old->value, old->count);
}

INLINE void take_support(Frame *f, const double *e) {
    Spikes *s = &f->spikes;
    for (double floor = sqrt(f->job->epsilon);; floor *= 1.5) {
        Size count = 0;
        for (Size i = 0; i < f->job->length; i++) /* without a branch, which would be unpredictable */
            s->at[count] = i, s->value[count] = e[i], count += fabs(e[i]) > floor;
        s->count = count;
        if (s->count <= f->job->max_spikes) return;
    }
}

/* Records the costs, and returns whether the frame needs another iteration. */
INLINE int record(Frame *f) {
    const SupportJob *job = f->job;
    const Size at = f->index * job->history + f->iteration;
    job->costs[at] = f->fit + penalty(f, &f->spikes, 0, 0);
    job->smoothed_costs[at] = f->fit + f->sparsity + f->delta * job->length * f->of_zero;
    job->iterations[f->index] = f->iteration;
    const int stop = !f->spikes.count ? NO_EXCITATION : f->change <= job->tolerance ? CONVERGED : ITERATION_LIMIT;
    job->stops[f->index] = stop;
    return stop == ITERATION_LIMIT && f->iteration < job->max_iterations;
}

INLINE void begin(Frame *f, Size index) {
    const SupportJob *job = f->job;
    f->index = index, f->iteration = 0, f->change = INFINITY, f->delta = job->deltas[index];
    memcpy(f->y, job->frames + index * job->length, job->length * sizeof(double));
    f->energy = dot(f->y, f->y, job->length);
    take_support(f, job->excitations + index * job->length);
    set_filter(f, job->filters + index * job->taps);
    f->fit = misfit(f, &f->spikes), f->sparsity = penalty(f, &f->spikes, job->epsilon, f->of_zero);
}

INLINE void end(Frame *f) {
    const SupportJob *job = f->job;
    double *e = job->excitations + f->index * job->length;
    memcpy(job->filters + f->index * job->taps, f->h, job->taps * sizeof(double));
    memset(e, 0, job->length * sizeof(double));
    for (Size i = 0; i < f->spikes.count; i++) e[f->spikes.at[i]] = f->spikes.value[i];
    f->index = IDLE;
}

INLINE void update_excitation(Frame *f) {
    const SupportJob *job = f->job;
    for (Size j = 0; j < job->inner_iterations; j++) reweight(f, j ? &f->trial : &f->spikes, &f->trial);
    double fit = misfit(f, &f->trial), sparsity = penalty(f, &f->trial, job->epsilon, f->of_zero);
    f->change = 0;
    if (fit + sparsity <= f->fit + f->sparsity) {
        f->change = relative_change(&f->spikes, &f->trial);
        Spikes old = f->spikes;
        f->spikes = f->trial, f->trial = old, f->fit = fit, f->sparsity = sparsity;
    }
    if (f->iteration++ == 0) f->change = INFINITY; /* e has not yet met an updated filter */
}

/* LANES frames are under way at a time, so that their h-steps can share the vector lanes. A lane
 * whose frame has finished takes the next one. */
INLINE int alternate_on_support_body(const SupportJob *job) {
    const Size n = job->length, taps = job->taps, room = n + 2 * taps + 48, spikes = MIN(job->max_spikes, n);
    if (n < 1 || taps < 2 || job->history <= job->max_iterations) return OUT_OF_RANGE;
    double *memory = calloc(LANES * 9 * room, sizeof(double)), *gram = malloc(spikes * (spikes + LANES) * sizeof(double));
    Size *positions = malloc((2 * LANES + 1) * n * sizeof(Size)), next = 0;
    char *lanes = calloc(4 * taps + 1, sizeof(vec));
    const int status = memory && gram && positions && lanes ? 0 : NO_MEMORY;
    Frame frames[LANES];
    vec *aligned = ALIGNED(lanes);
    Levinson system = {taps, aligned, aligned + taps, aligned + 2 * taps, aligned + 3 * taps};
    for (int lane = 0; lane < LANES && !status; lane++) {
        Frame *f = frames + lane;
        *f = (Frame){.job = job, .index = IDLE, .gram = gram, .stops = positions + 2 * LANES * n, .of_zero = pow(job->epsilon, job->p / 2)};
        f->spikes.at = positions + 2 * lane * n, f->trial.at = f->spikes.at + n;
        double **arrays[] = {&f->y, &f->h, &f->h_lags, &f->matched, &f->scratch, &f->target, &f->scales,
                             &f->spikes.value, &f->trial.value};
        for (int i = 0; i < 9; i++) *arrays[i] = memory + (9 * lane + i) * room;
    }
    for (int busy = !status; busy;) {
        busy = 0;
        for (int lane = 0; lane < LANES; lane++) {
            Frame *f = frames + lane;
            while (f->index != IDLE || next < job->count) {
                if (f->index == IDLE) begin(f, next++);
                if (record(f)) break;
                end(f);
            }
            if (f->index == IDLE) continue;
            update_excitation(f);
            load_filter_system(f, &system, lane);
            busy = 1;
        }
        if (busy) levinson(&system);
        for (int lane = 0; lane < LANES; lane++)
            if (frames[lane].index != IDLE && frames[lane].spikes.count) accept_filter(frames + lane, &system, lane);
    }
    free(memory), free(gram), free(positions), free(lanes);
    return status;
}
DISPATCHED(alternate_on_support, SupportJob)

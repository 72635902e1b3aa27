/* Python bindings. The callers allocate every array, C-contiguous and of the right type and
 * size; nothing outside the package calls this module. */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "all_pole.h"
#include "cycles.h"
#include "lp.h"
#include "rows.h"
#include "support.h"

/* Converter for "O&". The argument tuple keeps the array, and so its memory, alive. */
static int array(PyObject *object, void *address) {
    Py_buffer view;
    if (PyObject_GetBuffer(object, &view, PyBUF_C_CONTIGUOUS) < 0) return 0;
    memcpy(address, &view.buf, sizeof view.buf);
    PyBuffer_Release(&view);
    return 1;
}

static PyObject *finish(int status) { return status ? PyErr_NoMemory() : Py_NewRef(Py_None); }

static PyObject *py_all_pole_steps(PyObject *self, PyObject *args) {
    AllPoleJob j;
    if (!PyArg_ParseTuple(args, "O&O&O&O&llllddp", array, &j.frames, array, &j.predictors, array, &j.deltas,
                          array, &j.excitations, &j.count, &j.length, &j.order, &j.steps, &j.p, &j.epsilon,
                          &j.nonnegative))
        return NULL;
    return finish(all_pole_steps(&j));
}

static PyObject *py_alternate_on_support(PyObject *self, PyObject *args) {
    SupportJob j;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&O&O&llllllldddddp", array, &j.frames, array, &j.deltas, array,
                          &j.excitations, array, &j.filters, array, &j.costs, array, &j.smoothed_costs, array,
                          &j.iterations, array, &j.stops, &j.count, &j.length, &j.taps, &j.history, &j.max_iterations,
                          &j.inner_iterations, &j.max_spikes, &j.p, &j.epsilon, &j.beta, &j.tolerance,
                          &j.loading, &j.nonnegative))
        return NULL;
    return finish(alternate_on_support(&j));
}

static PyObject *py_levinson_durbin(PyObject *self, PyObject *args) {
    LpJob j;
    if (!PyArg_ParseTuple(args, "O&O&ll", array, &j.given, array, &j.results, &j.count, &j.order)) return NULL;
    levinson_durbin(&j);
    return finish(0);
}

static PyObject *py_impulse_responses(PyObject *self, PyObject *args) {
    LpJob j;
    if (!PyArg_ParseTuple(args, "O&O&lll", array, &j.given, array, &j.results, &j.count, &j.order, &j.taps))
        return NULL;
    impulse_responses(&j);
    return finish(0);
}

static PyObject *py_correlate_rows(PyObject *self, PyObject *args) {
    RowsJob j;
    if (!PyArg_ParseTuple(args, "O&O&O&lllll", array, &j.kernels, array, &j.signals, array, &j.sums, &j.count,
                          &j.kernel_length, &j.signal_length, &j.before, &j.lags))
        return NULL;
    return finish(correlate_rows(&j));
}

static PyObject *py_correlate_windows(PyObject *self, PyObject *args) {
    SimilarityJob j;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&ll", array, &j.signal, array, &j.first, array, &j.second, array,
                          &j.lengths, array, &j.correlations, &j.count, &j.slack))
        return NULL;
    return finish(correlate_windows(&j));
}

static PyObject *py_best_path(PyObject *self, PyObject *args) {
    int64_t last;
    PathJob j = {.last = &last};
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&llddddd", array, &j.starts, array, &j.ends, array, &j.rewards, array,
                          &j.log_periods, array, &j.times, array, &j.previous, &j.count, &j.nodes, &j.run_cost,
                          &j.change_cost, &j.change_cap, &j.change_free, &j.rest))
        return NULL;
    return best_path(&j) ? PyErr_NoMemory() : PyLong_FromLongLong(last);
}

/* glibc hands freed arrays back to the system at once, and each new one then faults its pages in. */
static PyObject *py_keep_freed_memory(PyObject *self, PyObject *args) {
#ifdef __GLIBC__
    mallopt(M_MMAP_THRESHOLD, 16 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
    return finish(0);
}

static PyObject *py_instructions(PyObject *self, PyObject *args) {
    return PyUnicode_FromString(HAS_AVX2 ? "AVX2" : "baseline");
}

static PyMethodDef methods[] = {
    {"all_pole_steps", py_all_pole_steps, METH_VARARGS, NULL},
    {"alternate_on_support", py_alternate_on_support, METH_VARARGS, NULL},
    {"levinson_durbin", py_levinson_durbin, METH_VARARGS, NULL},
    {"impulse_responses", py_impulse_responses, METH_VARARGS, NULL},
    {"correlate_rows", py_correlate_rows, METH_VARARGS, NULL},
    {"correlate_windows", py_correlate_windows, METH_VARARGS, NULL},
    {"best_path", py_best_path, METH_VARARGS, NULL},
    {"keep_freed_memory", py_keep_freed_memory, METH_NOARGS, NULL},
    {"instructions", py_instructions, METH_NOARGS, NULL},
    {NULL},
};
static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "_kernel", NULL, 0, methods};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&module); }

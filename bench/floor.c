/* The C floor: the same rows with no JavaScript at all. Each takes and releases the GIL. */

#include <Python.h>
#include <time.h>

static PyObject *add, *counter, *plus, *step;
static PyThreadState *state;

static PyObject *call_with(PyObject *callee, int count, long i) {
    PyObject *first = PyLong_FromLong(i), *second = count == 2 ? PyLong_FromLong(2) : NULL;
    PyObject *result = PyObject_CallFunctionObjArgs(callee, first, second, NULL);
    Py_DECREF(first);
    Py_XDECREF(second);
    return result;
}

static PyObject *add_row(long i) { return call_with(add, 2, i); }

static PyObject *method_row(long i) {
    PyObject *method = PyObject_GetAttr(counter, plus);
    PyObject *result = call_with(method, 1, i);
    Py_DECREF(method);
    return result;
}

static PyObject *attribute_row(long i) { return (void)i, PyObject_GetAttr(counter, step); }

static double nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e9 + now.tv_nsec;
}

/* The result of a row must be 2, plus `slope` times its argument. */
static void measure(const char *name, PyObject *(*row)(long), long slope) {
    const long count = 2000000;
    double start = nanoseconds();
    for (long n = 0; n < count; n++) {
        PyEval_RestoreThread(state);
        PyObject *result = row(n % 2000);
        if (!result || PyLong_AsLong(result) != 2 + slope * (n % 2000)) abort();
        Py_DECREF(result);
        PyEval_SaveThread();
    }
    printf("{\"name\": \"%s\", \"time\": %f}\n", name, (nanoseconds() - start) / count);
}

int main(void) {
    Py_Initialize();
    PyObject *workload = PyImport_ImportModule("workload");
    if (!workload) return PyErr_Print(), 1;
    add = PyObject_GetAttrString(workload, "add");
    counter = PyObject_CallMethod(workload, "Counter", NULL);
    plus = PyUnicode_InternFromString("plus");
    step = PyUnicode_InternFromString("step");
    state = PyEval_SaveThread();
    printf("{\"build\": \"%s\"}\n", Py_GetVersion());
    measure("add(i, 2)", add_row, 1);
    measure("o.m(i)", method_row, 1);
    measure("read an int attribute", attribute_row, 0);
    return 0;
}

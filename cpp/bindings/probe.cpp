// Asks the CPU and the operating system what may run, before a tuned module is loaded.
#include <Python.h>

#if defined(_MSC_VER) && defined(_M_X64)
#include <intrin.h>
#endif

namespace {

bool cpu_has_avx2() {
#if defined(_MSC_VER) && defined(_M_X64)
  int info[4];
  __cpuid(info, 1);
  const int fma_and_xsave = (1 << 12) | (1 << 27);
  if ((info[2] & fma_and_xsave) != fma_and_xsave || (_xgetbv(0) & 6) != 6) return false;
  __cpuidex(info, 7, 0);
  return (info[1] & (1 << 5)) != 0;
#elif defined(__x86_64__)
  // The builtin also checks that the operating system saves the wide registers.
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  return false;
#endif
}

PyObject* has_avx2(PyObject*, PyObject*) { return PyBool_FromLong(cpu_has_avx2()); }

PyMethodDef methods[] = {{"has_avx2", has_avx2, METH_NOARGS, nullptr}, {}};
PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_probe", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__probe() { return PyModule_Create(&definition); }

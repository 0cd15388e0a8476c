// std::from_chars over lines of text: the file reader's quick path. It is exact, and several times
// as fast as pandas, which takes whatever this declines.
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <string_view>
#include <vector>

namespace {

/// `places` has, for each cell of a line, where in `out` it goes, or -1 if it is not wanted.
/// False unless the line has exactly that many cells, and each wanted one is empty or a number.
bool read_line([[maybe_unused]] std::string_view line, [[maybe_unused]] char separator,
               [[maybe_unused]] const std::vector<Py_ssize_t>& places,
               [[maybe_unused]] double* out) {
#if defined(__cpp_lib_to_chars)
  const char *at = line.data(), *const end = at + line.size();
  for (std::size_t cell = 0; cell < places.size(); ++cell, ++at) {
    if (places[cell] < 0) {
      at = std::find_if(at, end, [&](char c) { return c == separator || c == '"'; });
    } else if (at == end || *at == separator) {
      out[places[cell]] = std::numeric_limits<double>::quiet_NaN();
    } else {
      const std::from_chars_result read = std::from_chars(at, end, out[places[cell]]);
      if (read.ec != std::errc() || !std::isfinite(out[places[cell]])) return false;
      at = read.ptr;
    }
    if (at == end) return cell + 1 == places.size();
    if (*at != separator) return false;
  }
#endif
  return false;
}

bool read_into(const Py_buffer& out, PyObject* lines, char separator, PyObject* columns,
               Py_ssize_t width) {
  const Py_ssize_t count = PyList_Size(lines), wanted = PyList_Size(columns);
  if (out.ndim != 2 || out.shape[0] != wanted || out.shape[1] != count || out.strides[1] != 8)
    return false;
  std::vector<Py_ssize_t> places(static_cast<std::size_t>(width), -1);
  for (Py_ssize_t slot = 0; slot < wanted; ++slot) {
    const auto cell = PyLong_AsSize_t(PyList_GetItem(columns, slot));
    if (cell >= places.size() || places[cell] >= 0) return false;
    places[cell] = slot * (out.strides[0] / 8);
  }
  std::vector<std::string_view> texts;
  for (Py_ssize_t row = 0, size = 0; row < count; ++row) {
    const char* text = PyUnicode_AsUTF8AndSize(PyList_GetItem(lines, row), &size);
    if (!text) return false;
    texts.emplace_back(text, static_cast<std::size_t>(size));
  }
  PyThreadState* const state = PyEval_SaveThread();
  double* next = static_cast<double*>(out.buf);
  bool plain = true;
  for (const std::string_view text : texts)
    plain = plain && read_line(text, separator, places, next++);
  PyEval_RestoreThread(state);
  return plain;
}

PyObject* read_lines(PyObject*, PyObject* arguments) {
  PyObject *lines = nullptr, *columns = nullptr, *array = nullptr;
  char separator = 0;
  Py_ssize_t width = 0;
  Py_buffer out;
  if (!PyArg_ParseTuple(arguments, "O!cO!nO", &PyList_Type, &lines, &separator, &PyList_Type,
                        &columns, &width, &array) ||
      PyObject_GetBuffer(array, &out, PyBUF_STRIDED) != 0) {
    return nullptr;
  }
  bool plain = false;
  try {
    plain = read_into(out, lines, separator, columns, width);
  } catch (const std::exception&) {
    // Out of memory: pandas will say so.
  }
  PyErr_Clear();
  PyBuffer_Release(&out);
  return PyBool_FromLong(plain);
}

PyMethodDef methods[] = {{"read_lines", read_lines, METH_VARARGS, nullptr}, {}};
PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_digits", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace

PyMODINIT_FUNC PyInit__digits() { return PyModule_Create(&definition); }

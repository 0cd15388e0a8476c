#include "bindings.hpp"

void quantail::bindings::register_intervals(py::module_) {}

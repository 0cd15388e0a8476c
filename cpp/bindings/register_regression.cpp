#include "bindings.hpp"

void quantail::bindings::register_regression(py::module_) {}

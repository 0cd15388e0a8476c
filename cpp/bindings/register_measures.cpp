#include "bindings.hpp"

void quantail::bindings::register_measures(py::module_) {}

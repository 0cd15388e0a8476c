#include "bindings.hpp"

void quantail::bindings::register_conditional(py::module_) {}

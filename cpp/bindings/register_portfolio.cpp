#include "bindings.hpp"

void quantail::bindings::register_portfolio(py::module_) {}

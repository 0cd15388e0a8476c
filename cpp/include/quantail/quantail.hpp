// The whole library. Names under quantail::detail are private and may change.
#pragma once

#include "core/errors.hpp"
#include "core/execution.hpp"
#include "core/types.hpp"

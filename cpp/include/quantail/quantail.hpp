// The whole library. Names under quantail::detail are private and may change.
#pragma once

#include "conditional/backtest.hpp"
#include "conditional/bivariate.hpp"
#include "conditional/bivariate_intervals.hpp"
#include "conditional/rolling.hpp"
#include "conditional/similarity.hpp"
#include "core/errors.hpp"
#include "core/execution.hpp"
#include "core/types.hpp"
#include "measures/choquet.hpp"
#include "measures/distortion.hpp"
#include "measures/expectile.hpp"
#include "measures/modile.hpp"
#include "measures/quantile.hpp"
#include "measures/risk.hpp"

// The smallest program on quantail: two risk figures of ten returns.
#include <iostream>
#include <quantail/measures/risk.hpp>

int main() {
  const quantail::Vector returns{{0.01, -0.02, 0.005, -0.04, 0.02, 0.0, -0.01, 0.03, 0.015, 0.01}};
  std::cout << "VaR " << quantail::value_at_risk(returns, 0.8) << ", expected shortfall "
            << quantail::expected_shortfall(returns, 0.8) << "\n";
}

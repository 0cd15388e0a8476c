// Runs every test, or those whose name contains the first argument.
#include <iostream>

#include "check.hpp"

int main(int argc, char** argv) {
  int passed = 0, failed = 0;
  for (const auto& [name, test] : check::registry()) {
    if (argc > 1 && std::string(name).find(argv[1]) == std::string::npos) continue;
    try {
      test();
      ++passed;
      continue;
    } catch (const check::Failure& failure) {
      std::cout << name << ": " << failure.text << "\n";
    } catch (const std::exception& error) {
      std::cout << name << " threw: " << error.what() << "\n";
    }
    ++failed;
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return failed == 0 && passed > 0 ? 0 : 1;
}

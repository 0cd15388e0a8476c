// Everything that the library throws, apart from std::bad_alloc.
#pragma once

#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace quantail {

struct Error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// An argument is unusable. The message names it, the place and the remedy.
struct InputError : Error {
  using Error::Error;
};

/// No point satisfies the constraints.
struct InfeasibleError : Error {
  using Error::Error;
};

/// The objective improves without limit.
struct UnboundedError : Error {
  using Error::Error;
};

/// `Execution::cancelled` returned true.
struct Cancelled : Error {
  Cancelled() : Error("the call was cancelled") {}
};

namespace detail {

template <class... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

}  // namespace detail
}  // namespace quantail

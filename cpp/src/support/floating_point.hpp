#pragma once

#include <cfenv>

namespace ammenkf::detail {

/// Puts the host's floating-point settings aside for one call. A host may trap on NaN, which marks
/// missing values here, or flush small numbers to zero, which would change results. Threads that
/// start meanwhile inherit the standard settings.
class StandardArithmetic {
 public:
  StandardArithmetic() {
    std::fegetenv(&host_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~StandardArithmetic() { std::fesetenv(&host_); }
  StandardArithmetic(const StandardArithmetic&) = delete;
  StandardArithmetic(StandardArithmetic&&) = delete;
  StandardArithmetic& operator=(const StandardArithmetic&) = delete;
  StandardArithmetic& operator=(StandardArithmetic&&) = delete;

 private:
  std::fenv_t host_{};
};

}  // namespace ammenkf::detail

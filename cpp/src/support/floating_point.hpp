#pragma once

#include <cfenv>

namespace ammenkf::detail {

/// Switches to the default floating-point environment while it lives, and then restores the host's.
/// A host may trap on NaN, which marks missing values here, or flush small numbers to zero, which
/// would change results. Threads that start meanwhile inherit the default environment.
class StandardArithmetic {
 public:
  StandardArithmetic() {
    std::fegetenv(&host_environment_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~StandardArithmetic() { std::fesetenv(&host_environment_); }
  StandardArithmetic(const StandardArithmetic&) = delete;
  StandardArithmetic(StandardArithmetic&&) = delete;
  StandardArithmetic& operator=(const StandardArithmetic&) = delete;
  StandardArithmetic& operator=(StandardArithmetic&&) = delete;

 private:
  std::fenv_t host_environment_{};
};

}  // namespace ammenkf::detail

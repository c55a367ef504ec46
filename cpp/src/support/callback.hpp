#pragma once

#include <concepts>

namespace ammenkf::detail {

template <class Signature>
class Callback;

/// A reference to a callable, for use as a parameter, like C++26's `std::function_ref`. Unlike
/// `std::function` it owns and allocates nothing, so it must not outlive the callable.
template <class Result, class... Arguments>
class Callback<Result(Arguments...)> {
 public:
  template <class Function>
    requires(!std::same_as<Function, Callback>)
  Callback(const Function& function)  // NOLINT(misc-explicit-constructor): lambdas convert to it
      : function_(&function), call_([](const void* callable, Arguments... arguments) -> Result {
          return (*static_cast<const Function*>(callable))(static_cast<Arguments&&>(arguments)...);
        }) {}

  Result operator()(Arguments... arguments) const {
    return call_(function_, static_cast<Arguments&&>(arguments)...);
  }

 private:
  const void* function_;
  Result (*call_)(const void*, Arguments...);
};

}  // namespace ammenkf::detail

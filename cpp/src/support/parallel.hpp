#pragma once

#include <cstddef>

#include "ammenkf/execution.hpp"
#include "support/callback.hpp"

namespace ammenkf::detail {

/// A long task calls this now and then. It throws if the work has been canceled, and outside a
/// task it does nothing.
void poll();

/// Runs `task(index)` for every index under `count`.
///
/// Threads live for one call only, so a forked process inherits none. If tasks throw, the error
/// of the lowest index is rethrown, whatever the number of threads.
void parallel_for(std::size_t count, const Execution& execution, Callback<void(std::size_t)> task);

/// Runs `task(begin, end)` over [0, count) in chunks whose edges do not depend on the threads.
void parallel_chunks(std::size_t count, std::size_t chunk, const Execution& execution,
                     Callback<void(std::size_t, std::size_t)> task);

/// Returns `execution`, limited to one thread if the work has too few `values` to pay for more.
Execution with_threads_for(std::size_t values, Execution execution);

inline Execution on_one_thread(Execution execution) {
  execution.threads = 1;
  return execution;
}

}  // namespace ammenkf::detail

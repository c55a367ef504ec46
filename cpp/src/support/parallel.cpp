#include "support/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <exception>
#include <future>
#include <mutex>
#include <system_error>
#include <utility>
#include <vector>

#include "support/limits.hpp"

namespace ammenkf::detail {
namespace {

struct Canceled : std::exception {};

/// What `poll` calls on this thread, or null if the thread is running no task.
thread_local const std::function<void()>* current_poll = nullptr;

/// Only the calling thread may run `Execution::poll`.
enum class ThreadRole : std::uint8_t { caller, worker };

/// How often the caller polls while it waits for its workers. This trades the delay of Ctrl-C
/// against needless wake-ups, and is not critical.
constexpr std::chrono::milliseconds kPollInterval{20};

/// Hands out the tasks' indices in order, and keeps the error of the lowest index that failed.
class TaskQueue {
 public:
  TaskQueue(std::size_t count, const Execution& execution) : end_(count), execution_(execution) {}

  /// Runs tasks on this thread until none is left.
  void work(Callback<void(std::size_t)> task, ThreadRole role) {
    std::size_t index = 0;
    const std::function<void()> throw_if_canceled = [&] {
      if (role == ThreadRole::caller) poll_caller();
      if (index >= end_) throw Canceled();
    };
    const auto* outer_poll = std::exchange(current_poll, &throw_if_canceled);
    while ((index = next_++) < end_) {
      try {
        throw_if_canceled();
        task(index);
      } catch (...) {
        fail(index);
      }
    }
    current_poll = outer_poll;
  }

  /// Runs the caller's hook. If the hook throws, all tasks are canceled.
  void poll_caller() {
    try {
      if (execution_.poll && end_ > 0) execution_.poll();
    } catch (...) {
      fail(0);
    }
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  /// Tasks past `index` are canceled. Earlier tasks finish, since one of them may fail too.
  void fail(std::size_t index) {
    const std::scoped_lock lock(mutex_);
    if (index < end_) {
      end_ = index;
      error_ = std::current_exception();
    }
  }

  std::atomic<std::size_t> next_ = 0;
  std::atomic<std::size_t> end_;  ///< the count of tasks, or the lowest index that failed
  const Execution& execution_;
  std::mutex mutex_;
  std::exception_ptr error_;
};

}  // namespace

void poll() {
  if (current_poll != nullptr) (*current_poll)();
}

void parallel_for(std::size_t count, const Execution& execution, Callback<void(std::size_t)> task) {
  const std::size_t threads =
      std::min(count, execution.threads > 0 ? execution.threads : usable_cores());
  TaskQueue queue(count, execution);
  std::vector<std::future<void>> workers;
  workers.reserve(threads);
  while (workers.size() + 1 < threads) {
    try {
      workers.push_back(
          std::async(std::launch::async, [&] { queue.work(task, ThreadRole::worker); }));
    } catch (const std::system_error&) {
      break;  // The system has no more threads to give; the others do the work.
    }
  }
  queue.work(task, ThreadRole::caller);
  for (const auto& worker : workers) {
    while (worker.wait_for(kPollInterval) == std::future_status::timeout) {
      queue.poll_caller();
    }
  }
  queue.rethrow();
}

void parallel_chunks(std::size_t count, std::size_t chunk, const Execution& execution,
                     Callback<void(std::size_t, std::size_t)> task) {
  parallel_for((count + chunk - 1) / chunk, execution, [&](std::size_t index) {
    task(index * chunk, std::min(count, (index + 1) * chunk));
  });
}

Execution with_threads_for(std::size_t values, Execution execution) {
  // Below about this size, starting a thread costs more time than the thread saves. The value is a
  // judgment, and changes no result.
  constexpr std::size_t kMinValuesForThreads = 20'000;
  if (values < kMinValuesForThreads) execution.threads = 1;
  return execution;
}

}  // namespace ammenkf::detail

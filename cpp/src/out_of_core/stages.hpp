#pragma once

#include <cstddef>
#include <exception>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "out_of_core/archive.hpp"
#include "support/callback.hpp"
#include "support/interface.hpp"
#include "support/lazy.hpp"
#include "support/parallel.hpp"

/// Runs one program either in memory or on disk, with the same result.
///
/// The program is a sequence of stages, and a stage is a set of independent tasks. In memory, a
/// stage is a loop on threads, and nothing more needs to be known to read the program.
///
/// On disk, the program is replayed from its start for each task. It reads the results of the
/// finished stages, does that one task, and is suspended. So code outside a task must be cheap, and
/// must take the same course in every replay. Two checks enforce this: loading a member outside a
/// task throws, and so does reading a file that another stage wrote.
namespace ammenkf::detail {

/// Identifies one task of a program on disk.
struct Task {
  std::string stage;
  std::size_t index = 0;
};

/// Thrown at the first stage that is not finished. It lists no tasks if this replay was only to do
/// one task, or if the program must be replayed to find its next stage.
struct Suspended : std::exception {
  std::string stage;
  std::string activity;            ///< what the stage does, for a display of progress
  std::size_t count = 0;           ///< of all the stage's tasks
  std::vector<std::size_t> tasks;  ///< the tasks that are not done yet
};

class Stages : public Interface {
 public:
  /// Runs the program in memory.
  Stages() = default;
  /// Replays the program in an existing folder, to do one task, or else to find the missing ones.
  Stages(std::string folder, std::optional<Task> task)
      : folder_(std::move(folder)), task_(std::move(task)) {}

  [[nodiscard]] bool in_memory() const { return folder_.empty(); }

  /// A stage: runs `work(index)` for each index under `count`, and returns the results. They should
  /// be small, since every later replay reads them all. Large results belong in a BlobStore.
  template <class Work>
  auto each(std::string_view activity, std::size_t count, const Execution& execution, Work work) {
    using Result = std::invoke_result_t<Work, std::size_t>;
    if constexpr (std::is_void_v<Result>) {
      run_stage(activity, count, execution, work, [](Archive&, std::size_t) {});
    } else {
      std::vector<Result> results(count);
      run_stage(
          activity, count, execution, [&](std::size_t i) { results[i] = work(i); },
          [&](Archive& archive, std::size_t i) { serialize(archive, results[i]); });
      return results;
    }
  }

  /// A stage of one task.
  template <class Work>
  auto single(std::string_view activity, const Execution& execution, Work work) {
    return std::move(each(activity, 1, execution, [&](std::size_t) { return work(); }).front());
  }

  /// Returns `compute()`, which may run stages. On disk the result is stored, so later replays skip
  /// the computation, and the files of the stages and stores within it are removed.
  template <class Compute>
  auto once(std::string_view name, Compute compute) {
    std::invoke_result_t<Compute> result{};
    run_once(
        name, [&] { result = compute(); }, [&](Archive& archive) { serialize(archive, result); });
    return result;
  }

  /// An array of items that are as large as a member, and so may only be loaded in a task. On disk,
  /// an item is freed when nobody holds it. These stages must outlive the array.
  template <class T>
  [[nodiscard]] LazyArray<T> load_on_demand(std::size_t count,
                                            std::function<Shared<T>(std::size_t)> load) const {
    const auto load_in_task = [this, load = std::move(load)](std::size_t index) {
      require_task();
      return load(index);
    };
    return {count, load_in_task, in_memory() ? Retention::always : Retention::while_held};
  }

  /// Returns the start of the paths of the next stage's or store's files.
  std::string next_prefix();
  /// Removes the files with a prefix. A replay for a task leaves that to the other replays.
  void remove_files(const std::string& prefix) const;

 private:
  void require_task() const;
  void run_tasks(std::size_t count, const Execution& execution, Callback<void(std::size_t)> work);
  void run_stage(std::string_view activity, std::size_t count, const Execution& execution,
                 Callback<void(std::size_t)> work,
                 Callback<void(Archive&, std::size_t)> serialize_result);
  void run_once(std::string_view name, Callback<void()> compute,
                Callback<void(Archive&)> serialize_result);

  std::string folder_;
  std::optional<Task> task_;
  std::string scope_;  ///< the prefix of the innermost `once` that is being computed
  std::size_t next_number_ = 0;
  bool in_task_ = false;
};

}  // namespace ammenkf::detail

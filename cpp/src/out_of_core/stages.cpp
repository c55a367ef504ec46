// Stages and stores are numbered in the order in which the program reaches them. The tasks of stage
// 3 write the files "3.0", "3.1" and so on, which are then gathered into "3=". If 3 is a `once`,
// its result is "3=", and the stages within it have the prefixes "3.0.", "3.1." and so on.

#include "out_of_core/stages.hpp"

#include <dirent.h>
#include <unistd.h>

#include <memory>
#include <stdexcept>

#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

bool exists(const ScratchFile& file) { return access(file.path.c_str(), F_OK) == 0; }

ScratchFile result_file(std::string prefix, std::string_view name) {
  prefix.back() = '=';
  return {std::move(prefix), std::string(name)};
}

}  // namespace

std::string Stages::next_prefix() {
  return in_memory() ? std::string() : concat(folder_, "/", scope_, next_number_++, ".");
}

void Stages::remove_files(const std::string& prefix) const {
  if (in_memory() || task_) return;
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(opendir(folder_.c_str()), closedir);
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has this listing
  while (const dirent* entry = listing ? readdir(listing.get()) : nullptr) {
    const std::string path = folder_ + "/" + static_cast<const char*>(entry->d_name);
    if (path.starts_with(prefix)) unlink(path.c_str());
  }
}

void Stages::require_task() const {
  if (!in_task_) throw std::logic_error("a member was loaded outside a task");
}

// If a task throws, the program ends, so the flag need not be restored.
void Stages::run_tasks(std::size_t count, const Execution& execution,
                       Callback<void(std::size_t)> work) {
  in_task_ = true;
  parallel_for(count, execution, work);
  in_task_ = false;
}

void Stages::run_stage(std::string_view activity, std::size_t count, const Execution& execution,
                       Callback<void(std::size_t)> work,
                       Callback<void(Archive&, std::size_t)> serialize_result) {
  if (in_memory()) {
    run_tasks(count, execution, work);
    return;
  }
  const std::string prefix = next_prefix();
  const ScratchFile gathered = result_file(prefix, activity);
  const auto serialize_results = [&](Archive& archive, std::size_t /*part*/ = 0) {
    for (std::size_t i = 0; i < count; ++i) serialize_result(archive, i);
  };
  if (exists(gathered)) {
    Archive::read(gathered, 0, serialize_results);
    return;
  }

  const std::string stage = prefix.substr(folder_.size() + 1);
  const auto task_file = [&](std::size_t i) {
    return ScratchFile{concat(prefix, i), gathered.name};
  };
  if (task_) {
    const std::size_t index = task_->index;
    if (task_->stage != stage || exists(task_file(index))) throw Suspended();
    run_tasks(1, execution, [&](std::size_t) { work(index); });
    Archive::write(task_file(index), 1,
                   [&](Archive& archive, std::size_t) { serialize_result(archive, index); });
    throw Suspended();
  }

  Suspended unfinished;
  unfinished.stage = stage;
  unfinished.activity = activity;
  unfinished.count = count;
  for (std::size_t i = 0; i < count; ++i) {
    if (!exists(task_file(i))) unfinished.tasks.push_back(i);
  }
  if (!unfinished.tasks.empty()) throw std::move(unfinished);
  for (std::size_t i = 0; i < count; ++i)
    Archive::read(task_file(i), 0, [&](Archive& archive) { serialize_result(archive, i); });
  Archive::write(gathered, 1, serialize_results);
}

void Stages::run_once(std::string_view name, Callback<void()> compute,
                      Callback<void(Archive&)> serialize_result) {
  if (in_memory()) {
    compute();
    return;
  }
  const std::string prefix = next_prefix();
  const ScratchFile result = result_file(prefix, name);
  if (exists(result)) {
    Archive::read(result, 0, serialize_result);
    return;
  }
  scope_ = prefix.substr(folder_.size() + 1);
  next_number_ = 0;
  compute();
  Archive::write(result, 1, [&](Archive& archive, std::size_t) { serialize_result(archive); });
  remove_files(prefix);
  // The program starts over, so that what follows never depends on whether this was skipped.
  throw Suspended();
}

}  // namespace ammenkf::detail

#include "support/limits.hpp"

#ifdef __linux__
#include <sched.h>
#endif
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <thread>

#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

constexpr double kNoLimit = std::numeric_limits<double>::infinity();

/// Returns the positive number in `text`. Anything else, such as "max", -1 or null, is no limit.
double parse_limit(const char* text) {
  const auto number = static_cast<double>(text != nullptr ? std::strtoll(text, nullptr, 10) : 0);
  return number > 0.0 ? number : kNoLimit;
}

/// Returns the limit that one word of a file gives. A missing file sets no limit.
double limit_in_file(const std::string& path, int word_index = 0) {
  std::ifstream file(path);
  std::string word;
  for (int k = 0; k <= word_index; ++k) file >> word;
  return parse_limit(word.c_str());
}

double limit_in_environment(const char* name) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): the core never changes the environment
  return parse_limit(std::getenv(name));
}

double slurm_cores() {
  return std::min(limit_in_environment("SLURM_CPUS_PER_TASK"),
                  limit_in_environment("SLURM_CPUS_ON_NODE"));
}

double ulimit_of(decltype(RLIMIT_AS) resource) {
  rlimit limit{};
  const bool is_limited = getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return is_limited ? static_cast<double>(limit.rlim_cur) : kNoLimit;
}

/// The cgroups' files are read once, since every parallel loop may ask for the limits.
const GroupLimits& process_group_limits() {
  static const GroupLimits limits = group_limits();
  return limits;
}

}  // namespace

GroupLimits group_limits(const std::string& listing, const std::string& mount) {
  GroupLimits limits{kNoLimit, kNoLimit};
  const auto apply_cpu_quota = [&](double quota, double period) {
    if (std::isfinite(period)) limits.cores = std::min(limits.cores, quota / period);
  };
  std::ifstream file(listing);
  // A line is "number:controllers:/path", and version 2 names no controllers.
  for (std::string line; std::getline(file, line);) {
    const std::size_t controllers_start = line.find(':') + 1;
    const std::size_t controllers_end = line.find(':', controllers_start);
    if (controllers_end == std::string::npos) continue;
    const std::string hierarchy =
        mount + "/" + line.substr(controllers_start, controllers_end - controllers_start);
    // Visit the group's own folder, and then each of its parents.
    for (std::string path = line.substr(controllers_end + 1) + "/"; !path.empty();) {
      const std::string folder = hierarchy + path;
      for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"})
        limits.memory = std::min(limits.memory, limit_in_file(folder + name));
      apply_cpu_quota(limit_in_file(folder + "cpu.max"), limit_in_file(folder + "cpu.max", 1));
      apply_cpu_quota(limit_in_file(folder + "cpu.cfs_quota_us"),
                      limit_in_file(folder + "cpu.cfs_period_us"));
      path.pop_back();
      path.resize(path.rfind('/') + 1);
    }
  }
  return limits;
}

double usable_memory() {
  constexpr double kMebibyte = 1024.0 * 1024.0;
  const double physical_memory =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return std::min({physical_memory, process_group_limits().memory,
                   kMebibyte * limit_in_environment("SLURM_MEM_PER_NODE"),
                   kMebibyte * limit_in_environment("SLURM_MEM_PER_CPU") * slurm_cores(),
                   ulimit_of(RLIMIT_AS), ulimit_of(RLIMIT_DATA)});
}

std::size_t usable_cores() {
  // A thread's stack and heap reserve some 70 MB of address space. Under `ulimit -v`, allowing one
  // thread for each 500 MB gives up some speed to leave 85% of the limit to the arrays.
  constexpr double kAddressSpacePerThread = 5e8;
  double cores = 0.0;
#ifdef __linux__
  if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    cores = CPU_COUNT(&allowed);
#endif
  cores = std::min({cores > 0.0 ? cores : std::thread::hardware_concurrency(),
                    std::ceil(process_group_limits().cores), slurm_cores(),
                    ulimit_of(RLIMIT_AS) / kAddressSpacePerThread});
  return static_cast<std::size_t>(std::max(cores, 1.0));
}

void require_memory(double doubles, std::string_view what) {
  const double limit = usable_memory();
  const double bytes = doubles * sizeof(double);
  require(bytes <= limit, what, " would need ", std::ceil(bytes / 1e8) / 10,
          " GB of memory, over this process's limit of ", std::floor(limit / 1e8) / 10, " GB");
}

}  // namespace ammenkf::detail

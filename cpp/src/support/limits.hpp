#pragma once

#include <cstddef>
#include <string>
#include <string_view>

/// The memory and the cores that this process may use. Each is the least of what the machine has,
/// and of what the process's control groups, its Slurm job and `ulimit` allow.
namespace ammenkf::detail {

/// Returns the memory limit in bytes.
double usable_memory();

/// Returns the default number of threads, which is at least 1.
std::size_t usable_cores();

/// Throws std::invalid_argument if so many doubles would exceed the usable memory. Call it before
/// allocating them. `what` starts the message, and names the setting that asks for the memory.
void require_memory(double doubles, std::string_view what);

/// The limits that Linux's control groups (cgroups) set. A value is infinite if it has no limit.
struct GroupLimits {
  double memory;  ///< in bytes
  double cores;   ///< CPU time per wall-clock time, which may be a fraction
};

/// Returns the tightest limits of the cgroups that the file `listing` names, and of their
/// ancestors. It reads both cgroup v1 and v2, under the folder `mount`.
GroupLimits group_limits(const std::string& listing = "/proc/self/cgroup",
                         const std::string& mount = "/sys/fs/cgroup");

}  // namespace ammenkf::detail

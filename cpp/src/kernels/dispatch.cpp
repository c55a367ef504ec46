#include <cstdlib>
#include <string_view>

#include "ammenkf/execution.hpp"
#include "kernels/kernels.hpp"
#include "support/check.hpp"

namespace ammenkf {
namespace kernels {

namespace portable {
extern const Table table;
}
namespace avx2 {
extern const Table table;
}
namespace avx512 {
extern const Table table;
}

namespace {

const Table& choose_table() {
  const char* setting = std::getenv("AMMENKF_KERNELS");  // NOLINT(concurrency-mt-unsafe): read once
  const std::string_view limit = setting == nullptr || *setting == '\0' ? "avx512" : setting;
  detail::require(limit == "avx512" || limit == "avx2" || limit == "portable",
                  "AMMENKF_KERNELS must be avx512, avx2 or portable, got '", limit, "'");
#ifdef AMMENKF_X86_KERNELS
  if (limit != "portable" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool has_avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    return limit == "avx512" && has_avx512 ? avx512::table : avx2::table;
  }
#endif
  return portable::table;
}

}  // namespace

const Table& active() {
  static const Table& table = choose_table();
  return table;
}

}  // namespace kernels

std::string_view kernel_name() { return kernels::active().name; }

}  // namespace ammenkf

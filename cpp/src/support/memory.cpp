#include "support/memory.hpp"

#include <unistd.h>

#include <cmath>

#include "support/check.hpp"

namespace ammenkf::detail {

void require_memory(double doubles, std::string_view what) {
  static const double limit =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double bytes = doubles * sizeof(double);
  require(bytes <= limit, what, " would need ", std::ceil(bytes / 1e9),
          " GB of memory, over this machine's limit of ", std::floor(limit / 1e8) / 10, " GB");
}

}  // namespace ammenkf::detail

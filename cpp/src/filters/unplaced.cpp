// One analysis by all observations would do, if the members were as many as the things observed.
// With as few as localization is used for, it takes all of a parameter's spread by chance. So this
// averages the local analyses.

#include "filters/unplaced.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <vector>

#include "support/moments.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

constexpr std::size_t kSitesAtOnce = 64;

/// Of local increments, as (members + 1, columns). The last row has the sum of their weights.
std::vector<double> weighted_sums(const Transform& transform, const Columns& columns,
                                  std::span<const double> sites, std::atomic<bool>& finite) {
  const std::size_t members = transform.members();
  const std::size_t points = sites.size() / transform.dimension();
  const std::size_t count = columns.count * points;
  std::vector<double> before(members * count);
  std::vector<double> after(before.size());
  for (std::size_t k = 0; k < before.size(); ++k)
    before[k] = columns.in[k / count * columns.stride + k % count / points];
  const std::vector<SpreadControl> uninflated(columns.count, {.inflation = 1.0});
  if (!transform.apply({before.data(), after.data(), count, count}, uninflated, sites.data()))
    finite = false;
  const Moments forecast(before.data(), members, count, count);
  const Moments analysis(after.data(), members, count, count);
  std::vector<double> sums((members + 1) * columns.count);
  for (std::size_t j = 0; j < count; ++j) {
    // The square lets one site that knows much outweigh many that seem by chance to know a little.
    const double left =
        forecast.variance[j] > 0.0 ? analysis.variance[j] / forecast.variance[j] : 1.0;
    const double weight = std::pow(std::max(1.0 / std::max(left, 1e-30) - 1.0, 1e-30), 2);
    for (std::size_t i = 0; i < members; ++i)
      sums[i * columns.count + j / points] +=
          weight * (after[i * count + j] - before[i * count + j]);
    sums[members * columns.count + j / points] += weight;
  }
  return sums;
}

}  // namespace

bool apply_unplaced(const Transform& transform, const Columns& columns,
                    std::span<const SpreadControl> treatments, const Execution& execution) {
  if (!transform.is_local()) return transform.apply(columns, treatments, nullptr);
  const std::size_t members = transform.members();
  const std::vector<double> sites = transform.sites();
  const std::size_t step = kSitesAtOnce * transform.dimension();
  std::vector<std::vector<double>> parts((sites.size() + step - 1) / step);
  std::atomic<bool> finite = true;
  parallel_chunks(sites.size(), step, execution, [&](std::size_t begin, std::size_t end) {
    parts[begin / step] =
        weighted_sums(transform, columns, std::span(sites).subspan(begin, end - begin), finite);
  });
  std::vector<double> sums(parts.front().size());
  for (const std::vector<double>& part : parts)
    std::ranges::transform(sums, part, sums.begin(), std::plus());
  for (std::size_t k = 0; k < members * columns.count; ++k) {
    const std::size_t at = k / columns.count * columns.stride + k % columns.count;
    columns.out[at] = columns.in[at] + sums[k] / sums[members * columns.count + k % columns.count];
  }
  std::vector<SpreadControl> inflated(treatments.begin(), treatments.end());
  for (SpreadControl& one : inflated) one.inflation = one.inflation.value_or(transform.inflation());
  const Reach whole{.inflation = 1.0, .share = 1.0};
  rescale(columns, members, inflated, {&whole, 1});
  Relaxation(columns, members, inflated).apply(columns, members);
  return finite;
}

}  // namespace ammenkf::detail

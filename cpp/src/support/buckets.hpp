#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace ammenkf::detail {

/// Items sorted by a small whole number. Those with the same one keep their order.
struct Buckets {
  std::vector<std::uint32_t> order;
  std::vector<std::uint32_t> starts;  ///< of each bucket in `order`, and one past the last

  Buckets(std::span<const std::uint32_t> bucket_of_item, std::size_t buckets)
      : order(bucket_of_item.size()), starts(buckets + 1) {
    for (const std::uint32_t bucket : bucket_of_item) ++starts[bucket];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (auto item = static_cast<std::uint32_t>(order.size()); item-- > 0;)
      order[--starts[bucket_of_item[item]]] = item;
  }
};

}  // namespace ammenkf::detail

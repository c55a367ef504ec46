#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace ammenkf::detail {

/// A stable counting sort of items into numbered buckets. The items of bucket b are
/// order[starts[b]] to order[starts[b + 1] - 1].
struct Buckets {
  std::vector<std::uint32_t> order;   ///< the items' indices, sorted by bucket
  std::vector<std::uint32_t> starts;  ///< where each bucket begins in `order`, and then the end

  Buckets(std::span<const std::uint32_t> bucket_of_item, std::size_t buckets)
      : order(bucket_of_item.size()), starts(buckets + 1) {
    for (const std::uint32_t bucket : bucket_of_item) ++starts[bucket];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    // Each entry of `starts` is the end of its bucket, and filling backward moves it to the start.
    for (auto item = static_cast<std::uint32_t>(order.size()); item-- > 0;)
      order[--starts[bucket_of_item[item]]] = item;
  }
};

}  // namespace ammenkf::detail

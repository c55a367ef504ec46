#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "mesh/sampler.hpp"
#include "support/callback.hpp"
#include "support/lazy.hpp"

namespace ammenkf::detail {

/// The search indexes of an ensemble's meshes. An index is about as large as its mesh, so it is
/// built when it is first needed, and freed when nobody holds it. Many threads may share the cache.
class SamplerCache {
 public:
  explicit SamplerCache(std::size_t meshes) : entries_(meshes) {}

  /// Returns the sampler of a mesh, which `build` makes unless it is still in use.
  Shared<Sampler> get(std::size_t mesh, Callback<Shared<Sampler>()> build) {
    Entry& entry = entries_[mesh];
    const std::scoped_lock lock(entry.mutex);
    Shared<Sampler> sampler = entry.in_use.lock();
    if (!sampler) entry.in_use = sampler = build();
    // If all members share one mesh, its one index is worth keeping.
    entry.kept = entries_.size() == 1 ? sampler : nullptr;
    return sampler;
  }

  /// Keeps a sampler until the next call of `get` for its mesh.
  void keep_for_next_use(std::size_t mesh) {
    Entry& entry = entries_[mesh];
    const std::scoped_lock lock(entry.mutex);
    entry.kept = entry.in_use.lock();
  }

 private:
  struct Entry {
    std::mutex mutex;
    std::weak_ptr<const Sampler> in_use;
    Shared<Sampler> kept;
  };

  std::vector<Entry> entries_;
};

}  // namespace ammenkf::detail

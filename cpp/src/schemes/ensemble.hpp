#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "ammenkf/execution.hpp"
#include "mesh/kind.hpp"
#include "mesh/sampler.hpp"
#include "schemes/layout.hpp"

namespace ammenkf::detail {

/// What a scheme needs to know of the analysis.
struct Context {
  Space space;
  std::span<const std::string> updated;  ///< field names; empty means all
  Interpolation interpolation;
  std::uint64_t seed;
  std::uint64_t cycle;
  Execution execution;
};

/// Clean members of one kind, with the same fields. Their arrays must outlive it.
class Ensemble : public Context {
 public:
  Ensemble(std::vector<MemberView> members, Context context);

  [[nodiscard]] std::span<const MemberView> members() const { return members_; }
  [[nodiscard]] const MemberView& operator[](std::size_t member) const { return members_[member]; }
  [[nodiscard]] std::size_t size() const { return members_.size(); }
  [[nodiscard]] std::size_t dimension() const { return space.dimension(); }
  [[nodiscard]] const Kind& kind() const { return kind_; }

  /// Around all the meshes.
  [[nodiscard]] BoundingBox box() const;

  /// The updated fields on nodes, or on cells. A field named kPosition is always among them.
  [[nodiscard]] Layout layout(On on) const;

  /// A member's mesh is indexed on the first call, and stays so while anyone holds the result.
  /// Safe on many threads.
  [[nodiscard]] std::shared_ptr<const Sampler> sampler(std::size_t member) const;

 private:
  struct Index {
    std::mutex mutex;
    std::weak_ptr<const Sampler> sampler;
  };

  std::vector<MemberView> members_;
  const Kind& kind_;
  mutable std::vector<Index> indexes_;
};

}  // namespace ammenkf::detail

#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ammenkf/execution.hpp"
#include "ammenkf/schemes.hpp"
#include "mesh/motion.hpp"
#include "schemes/block.hpp"

namespace ammenkf::detail {

/// Clean members with the same fields, and what a scheme needs to know of the analysis.
struct Ensemble {
  std::span<const MemberView> members;
  std::optional<Interval> domain;
  std::span<const std::string> updated;  ///< field names; empty means all
  std::uint64_t seed;
  std::uint64_t cycle;
  Interpolation interpolation;
  Execution execution;

  [[nodiscard]] std::size_t size() const { return members.size(); }
  [[nodiscard]] std::size_t dimension() const { return members.front().dimension; }
  /// Around all 2-D members.
  [[nodiscard]] Box box() const;
  [[nodiscard]] Layout cell_layout() const { return {members.front().cell_fields, updated}; }
  [[nodiscard]] Layout layout() const { return {members.front().fields, updated}; }
};

/// A member back on a mesh of its own.
struct Restored {
  Member member;
  std::size_t nodes_added = 0;
  std::size_t moves_shortened = 0;
};

/// Whether a node's values are those of a piece of material, or of the place that it is at.
enum class ValuesOf : std::uint8_t { material, place };

/// Values that were meant for places `overshoots` beyond a member's nodes are brought back to the
/// nodes, along the slopes of the same fields in `before`. Both have the same nodes in one order.
void bring_back(const Layout& layout, const MemberView& before, std::span<const double> overshoots,
                Member& member);

/// Adds (nodes, width) increments to a member, the last of them to its positions as far as
/// `move_nodes` allows. Returns how many moves were shortened. A 1-D member comes back sorted.
std::size_t apply_with_moves(Layout layout, std::span<const double> increments, ValuesOf values_of,
                             const std::optional<Interval>& domain, const FixedAt& fixed_at,
                             Member& member);

/// The updated values of each block.
using Updates = std::vector<std::vector<double>>;

/// An ensemble as a scheme has matched it. The ensemble must outlive it.
class Matching {
 public:
  Matching(const Matching&) = delete;
  Matching(Matching&&) = delete;
  Matching& operator=(const Matching&) = delete;
  Matching& operator=(Matching&&) = delete;
  virtual ~Matching() = default;

  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  [[nodiscard]] std::size_t uncovered() const { return uncovered_; }

  /// For a scheme that observes the matched state: that state, inflated, as a sorted member.
  [[nodiscard]] virtual std::optional<Member> stand_in(std::size_t /*member*/,
                                                       double /*inflation*/) const {
    return std::nullopt;
  }

  /// Safe to call for several members at once.
  [[nodiscard]] virtual Restored restore(std::size_t member, const Updates& updates) const = 0;

 protected:
  Matching() = default;

  [[nodiscard]] std::span<double> locations(std::size_t block) {
    return blocks_[block].locations();
  }

  void add(Block block) {
    uncovered_ += block.fill_uncovered();
    blocks_.push_back(std::move(block));
  }

 private:
  std::vector<Block> blocks_;
  std::size_t uncovered_ = 0;
};

std::unique_ptr<Matching> match(const Scheme& scheme, const Ensemble& ensemble);

std::unique_ptr<Matching> match(const Increment& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const Remap& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const HR& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const LR& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const HRA& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const Lagrangian& scheme, const Ensemble& ensemble);

}  // namespace ammenkf::detail

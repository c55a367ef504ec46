#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <utility>

#include "mesh/traced.hpp"
#include "transfer/transfer.hpp"

namespace ammenkf::detail {

/// A clean member with its update applied, and where each of its nodes came from.
struct MovedMember : TracedMember {
  std::size_t moves_shortened = 0;
};

/// A scheme, applied to one ensemble. The scheme says what "the same point x" means in different
/// members: the same position, the same label, or the same fraction of a curve's length. Its
/// transfers then find the members' values there.
class Matching : public Interface {
 public:
  Matching(Shared<Ensemble> compared, Transfers transfers)
      : compared_(std::move(compared)), transfers_(std::move(transfers)) {}

  /// The members in the coordinates in which they are compared.
  [[nodiscard]] const Ensemble& compared() const { return *compared_; }
  [[nodiscard]] const Transfers& transfers() const { return transfers_; }

  /// Applies the (width, points) update of a member's nodes and cells, and moves its nodes if the
  /// scheme does. Several threads may work on different members at once.
  [[nodiscard]] virtual MovedMember update_member(std::size_t member,
                                                  OnEach<Scratch> update) const = 0;

  /// The clean member that observations are predicted from, if that is not the member itself.
  [[nodiscard]] virtual std::optional<Member> observed(std::size_t /*member*/) const {
    return std::nullopt;
  }

 private:
  Shared<Ensemble> compared_;
  Transfers transfers_;
};

/// Increment and Remap: members are compared at the same position, and no node moves. The two
/// differ only in whether their transfers return the increment or the analysis.
std::unique_ptr<Matching> match_by_position(Shared<Ensemble> ensemble, Transfers transfers);

}  // namespace ammenkf::detail

#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "schemes/matching.hpp"

namespace ammenkf::detail {

/// A member with one node for each of a run of a block's points, and all of its fields.
struct Padded {
  Member member;
  std::size_t first = 0;  ///< the point that its first node stands for
};

/// What HR, LR and HRA share: they pad each member to the same points, and observe the result.
class PaddedMatching : public Matching {
 public:
  [[nodiscard]] std::optional<Member> stand_in(std::size_t member, double inflation) const final;

 protected:
  PaddedMatching(const Ensemble& ensemble, bool moves_nodes)
      : ensemble_(ensemble), moves_nodes_(moves_nodes) {}

  void assemble(std::vector<Padded> padded, std::vector<double> locations);

  [[nodiscard]] const Ensemble& ensemble() const { return ensemble_; }
  [[nodiscard]] const Padded& padded(std::size_t member) const { return padded_[member]; }

  /// The padded member with the numbers from its row of an updated block.
  [[nodiscard]] Member with_row(std::size_t member, std::span<const double> row) const;

 private:
  const Ensemble& ensemble_;
  bool moves_nodes_;
  std::vector<Padded> padded_;
  std::vector<double> mean_;
};

}  // namespace ammenkf::detail

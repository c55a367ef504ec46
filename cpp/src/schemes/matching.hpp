#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "ammenkf/schemes.hpp"
#include "mesh/traced.hpp"
#include "schemes/ensemble.hpp"
#include "schemes/tiles.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

/// A member back on a mesh of its own.
struct Restored : Traced {
  std::size_t moves_shortened = 0;
};

/// An ensemble as a scheme has matched it. The ensemble must outlive it.
class Matching : public Interface {
 public:
  /// The parts of the state that is to be updated.
  [[nodiscard]] virtual std::vector<Tiles*> parts() = 0;

  /// For a scheme that observes the matched state: that state, as a clean member.
  [[nodiscard]] virtual std::optional<Member> observed(std::size_t /*member*/) const {
    return std::nullopt;
  }

  /// For a scheme that works in label space: the members there.
  [[nodiscard]] virtual const Ensemble* by_label() const { return nullptr; }

  /// For a scheme that finds labels: those of a member's nodes with these sources.
  [[nodiscard]] virtual std::vector<double> found_labels(std::size_t /*member*/,
                                                         const Sources& /*sources*/) const {
    return {};
  }

  /// Once for each member, when all runs are closed. Safe for several members at once.
  [[nodiscard]] virtual Restored restore(std::size_t member) = 0;
};

/// Throws unless the scheme exists for a kind. Its members were given with this type of cell.
void check_scheme(const Scheme& scheme, const MeshKind& kind, std::string_view cell_type);

/// Throws unless the scheme can work on members of a kind without having them all in memory.
void check_in_stages(const Scheme& scheme, const MeshKind& kind);

std::unique_ptr<Matching> match(const Scheme& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match_curves(const Scheme& scheme, const Ensemble& ensemble);

std::unique_ptr<Matching> match(const Increment& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const Remap& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const HR& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const LR& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const HRA& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const Lagrangian& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match(const Aligned& scheme, const Ensemble& ensemble);

}  // namespace ammenkf::detail

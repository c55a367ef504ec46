// Remap and Increment, which differ only in what comes back from the reference mesh.

#include <utility>

#include "schemes/matching.hpp"
#include "schemes/node_transfer.hpp"
#include "schemes/reference.hpp"

namespace ammenkf::detail {
namespace {

class ThroughReference final : public Matching {
 public:
  ThroughReference(const Reference& reference, const Ensemble& ensemble, Returned returned)
      : ensemble_(ensemble),
        returned_(returned),
        nodes_(ensemble, reference_mesh(reference, ensemble), ensemble.layout()) {
    for (Block& block : nodes_.match()) add(std::move(block));
  }

  [[nodiscard]] Restored restore(std::size_t member, const Updates& updates) const override {
    Member result = copy(ensemble_.members[member]);
    nodes_.restore(member, blocks(), updates, returned_, result);
    return {.member = std::move(result)};
  }

 private:
  const Ensemble& ensemble_;
  Returned returned_;
  NodeTransfer nodes_;
};

}  // namespace

std::unique_ptr<Matching> match(const Increment& scheme, const Ensemble& ensemble) {
  return std::make_unique<ThroughReference>(scheme.reference, ensemble, Returned::increment);
}

std::unique_ptr<Matching> match(const Remap& scheme, const Ensemble& ensemble) {
  return std::make_unique<ThroughReference>(scheme.reference, ensemble, Returned::analysis);
}

}  // namespace ammenkf::detail

// Remap and Increment, which differ only in what comes back from the reference mesh.

#include <utility>

#include "schemes/matching.hpp"
#include "schemes/reference.hpp"
#include "schemes/transfer.hpp"

namespace ammenkf::detail {
namespace {

class ThroughReference final : public Matching {
 public:
  ThroughReference(const Reference& reference, const Ensemble& ensemble, Returned returned)
      : ensemble_(ensemble),
        returned_(returned),
        transfer_(ensemble, reference_mesh(reference, ensemble), ensemble.layout(),
                  ensemble.cell_layout()) {
    for (Block& block : transfer_.match()) add(std::move(block));
  }

  [[nodiscard]] Restored restore(std::size_t member, const Updates& updates) const override {
    Member result = copy(ensemble_.members[member]);
    for (const auto part : {Transfer::kNodes, Transfer::kCells}) {
      unpack(blocks()[part].layout(),
             transfer_.incoming(part, member, blocks(), updates, returned_), returned_, result);
    }
    return {.member = std::move(result)};
  }

 private:
  const Ensemble& ensemble_;
  Returned returned_;
  Transfer transfer_;
};

}  // namespace

std::unique_ptr<Matching> match(const Increment& scheme, const Ensemble& ensemble) {
  return std::make_unique<ThroughReference>(scheme.reference, ensemble, Returned::increment);
}

std::unique_ptr<Matching> match(const Remap& scheme, const Ensemble& ensemble) {
  return std::make_unique<ThroughReference>(scheme.reference, ensemble, Returned::analysis);
}

}  // namespace ammenkf::detail

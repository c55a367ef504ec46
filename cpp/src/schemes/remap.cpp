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
        transfer_(ensemble, reference_mesh(reference, ensemble), ensemble.layout(On::nodes),
                  ensemble.layout(On::cells), returned) {}

  [[nodiscard]] std::vector<Tiles*> parts() override { return transfer_.parts(); }

  [[nodiscard]] Restored restore(std::size_t member) override {
    Member result = copy(ensemble_[member]);
    for (const On on : {On::nodes, On::cells})
      unpack(ensemble_.layout(on), transfer_.incoming(on, member), returned_, result);
    return {unchanged(std::move(result))};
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

#include "schemes/matching.hpp"

namespace ammenkf::detail {
namespace {

class PositionMatching final : public Matching {
 public:
  using Matching::Matching;

  [[nodiscard]] MovedMember update_member(std::size_t member,
                                          OnEach<Scratch> update) const override {
    Member result = copy(compared().members[member]);
    for (const On on : kNodesAndCells)
      apply_update_to_fields(transfers()[on]->layout(), update[on], transfers()[on]->form(),
                             result);
    return {unchanged(std::move(result))};
  }
};

}  // namespace

std::unique_ptr<Matching> match_by_position(Shared<Ensemble> ensemble, Transfers transfers) {
  return std::make_unique<PositionMatching>(std::move(ensemble), std::move(transfers));
}

}  // namespace ammenkf::detail

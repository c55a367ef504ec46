// Increment in label space, where a member's displacement from its labels is one more field.

#include <algorithm>
#include <utility>

#include "schemes/carrier.hpp"
#include "schemes/label_ensemble.hpp"
#include "schemes/moving.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

class ByLabel final : public Matching {
 public:
  ByLabel(const Lagrangian& scheme, const Ensemble& ensemble)
      : free_boundary_(scheme.free_boundary),
        ensemble_(ensemble),
        labeled_(ensemble),
        layouts_{labeled_.ensemble().layout(On::nodes), ensemble.layout(On::cells)},
        carrier_(carry(labeled_.ensemble(), layouts_, scheme.reference, Returned::increment)) {
    if (!free_boundary_)
      parallel_for(ensemble.size(), ensemble.execution,
                   [&](std::size_t i) { ensemble.outline(i); });
  }

  [[nodiscard]] std::vector<Tiles*> parts() override { return carrier_->parts(); }
  [[nodiscard]] const Ensemble* by_label() const override { return &labeled_.ensemble(); }

  [[nodiscard]] Restored restore(std::size_t member) override {
    const OnEach<std::vector<double>> numbers = carrier_->take(member);
    std::vector<std::size_t> places(ensemble_[member].node_count());
    for (std::size_t k = 0; k < places.size(); ++k) places[labeled_.space(member).node_of(k)] = k;
    const std::vector<double> increments = pick(numbers.nodes, layouts_.nodes.width, places.size(),
                                                [&](std::size_t node) { return places[node]; });
    Member result = copy(ensemble_[member]);
    unpack(layouts_.cells, numbers.cells, Returned::increment, result);
    return with_moves(std::move(result), layouts_.nodes, increments, ValuesOf::material,
                      ensemble_.space, [&](const Coordinates& point) { return is_fixed(point); });
  }

 private:
  [[nodiscard]] bool is_fixed(const Coordinates& point) const {
    return free_boundary_ ? !*free_boundary_ : ensemble_.is_on_every_outline(point);
  }

  std::optional<bool> free_boundary_;
  const Ensemble& ensemble_;
  LabelEnsemble labeled_;
  OnEach<Layout> layouts_;
  std::unique_ptr<Carrier> carrier_;
};

}  // namespace

std::unique_ptr<Matching> match(const Lagrangian& scheme, const Ensemble& ensemble) {
  return std::make_unique<ByLabel>(scheme, ensemble);
}

}  // namespace ammenkf::detail

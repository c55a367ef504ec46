// Increment in label space, where a member's displacement from its labels is one more field.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "ammenkf/observations.hpp"
#include "mesh/labels.hpp"
#include "mesh/line.hpp"
#include "mesh/motion.hpp"
#include "schemes/matching.hpp"
#include "schemes/reference.hpp"
#include "schemes/transfer.hpp"
#include "support/moments.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Position less label. On a circle it is continuous, and its mean is within half a turn of `near`.
std::vector<double> displacement_of(const MemberView& swapped, double period, double near) {
  std::vector<double> displacement(swapped.nodes.size());
  for (std::size_t k = 0; k < displacement.size(); ++k) {
    displacement[k] = swapped.labels[k] - swapped.nodes[k];
  }
  if (period == 0.0) return displacement;
  const auto turns_to = [&](double target, double value) {
    return period * std::round((target - value) / period);
  };
  for (std::size_t k = 1; k < displacement.size(); ++k) {
    displacement[k] += turns_to(displacement[k - 1], displacement[k]);
  }
  const double total = std::accumulate(displacement.begin(), displacement.end(), 0.0);
  const double shift = turns_to(near, total / static_cast<double>(displacement.size()));
  for (double& value : displacement) value += shift;
  return displacement;
}

/// The members in label space, each with its displacement as its last field.
class Swapped {
 public:
  explicit Swapped(const Ensemble& ensemble) {
    double near = 0.0;
    spaces_.reserve(ensemble.size());
    for (const MemberView& member : ensemble.members) {
      MemberView view = spaces_.emplace_back(member, ensemble.domain).view();
      const auto& values =
          displacements_.emplace_back(displacement_of(view, period_of(ensemble.domain), near));
      if (views_.empty()) {
        near =
            std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
      }
      view.fields.push_back({std::string(kPosition), values, view.dimension});
      views_.push_back(std::move(view));
    }
  }

  [[nodiscard]] Ensemble in_place_of(Ensemble ensemble) const {
    ensemble.members = views_;
    return ensemble;
  }
  [[nodiscard]] const LabelSpace& space(std::size_t member) const { return spaces_[member]; }
  void release_displacements() { displacements_.clear(); }

 private:
  std::vector<LabelSpace> spaces_;
  std::vector<std::vector<double>> displacements_;
  std::vector<MemberView> views_;
};

class ByLabel final : public Matching {
 public:
  ByLabel(const Lagrangian& scheme, const Ensemble& ensemble)
      : scheme_(scheme),
        ensemble_(ensemble),
        swapped_(ensemble),
        transfer_(swapped_.in_place_of(ensemble),
                  reference_mesh(AutomaticReference{}, swapped_.in_place_of(ensemble)),
                  ensemble.layout().with_position(ensemble.dimension()), ensemble.cell_layout()) {
    for (Block& block : transfer_.match()) add(std::move(block));
    swapped_.release_displacements();
    localize();
    if (ensemble.dimension() == 2 && !scheme.free_boundary) {
      outlines_.resize(ensemble.size());
      parallel_for(ensemble.size(), ensemble.execution,
                   [&](std::size_t i) { outlines_[i].emplace(ensemble.members[i]); });
    }
  }

  [[nodiscard]] Restored restore(std::size_t member, const Updates& updates) const override {
    const auto incoming = [&](Transfer::Part part) {
      return transfer_.incoming(part, member, blocks(), updates, Returned::increment);
    };
    const Layout& layout = blocks()[Transfer::kNodes].layout();
    std::vector<double> numbers = incoming(Transfer::kNodes);
    if (ensemble_.dimension() == 1) {
      const std::vector<double> by_label = numbers;
      for (std::size_t k = 0; k < numbers.size() / layout.width; ++k) {
        std::copy_n(&by_label[k * layout.width], layout.width,
                    &numbers[swapped_.space(member).node_of(k) * layout.width]);
      }
    }
    Member result = copy(ensemble_.members[member]);
    unpack(ensemble_.cell_layout(), incoming(Transfer::kCells), Returned::increment, result);
    const std::size_t shortened = apply_with_moves(
        layout, numbers, ValuesOf::material, ensemble_.domain,
        [&](Point point) { return is_fixed(point); }, result);
    return {.member = std::move(result), .moves_shortened = shortened};
  }

 private:
  [[nodiscard]] bool is_fixed(Point point) const {
    if (scheme_.free_boundary) return !*scheme_.free_boundary;
    return std::ranges::all_of(
        outlines_, [&](const auto& outline) { return outline && outline->passes_through(point); });
  }

  /// Moves each point from its label to where the ensemble has it on average.
  void localize() {
    const std::size_t dimension = ensemble_.dimension();
    for (const auto part : {Transfer::kNodes, Transfer::kStrayNodes}) {
      const Block& block = blocks()[part];
      const std::size_t width = block.layout().width;
      const std::size_t columns = block.points() * width;
      const std::vector<double> mean =
          Moments(block.values().data(), ensemble_.size(), columns, columns).mean;
      const std::span<double> places = locations(part);
      for (std::size_t k = 0; k < places.size(); ++k) {
        places[k] += mean[(k / dimension + 1) * width - dimension + k % dimension];
      }
    }
    for (std::size_t cell = 0; cell < blocks()[Transfer::kCells].points(); ++cell) {
      const Corners corners = corners_of(transfer_.reference().cells, cell);
      set_point(locations(Transfer::kCells), cell,
                triangle_of(locations(Transfer::kNodes), corners).centroid());
    }
    for (std::size_t i = 0, point = 0; i < ensemble_.size(); ++i) {
      for (const std::size_t cell : transfer_.strays(Transfer::kCells, i)) {
        set_point(locations(Transfer::kStrayCells), point++,
                  triangle_of(ensemble_.members[i], cell).centroid());
      }
    }
  }

  Lagrangian scheme_;
  const Ensemble& ensemble_;
  Swapped swapped_;
  Transfer transfer_;
  std::vector<std::optional<Outline>> outlines_;
};

}  // namespace

std::unique_ptr<Matching> match(const Lagrangian& scheme, const Ensemble& ensemble) {
  return std::make_unique<ByLabel>(scheme, ensemble);
}

}  // namespace ammenkf::detail

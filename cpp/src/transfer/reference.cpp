#include "transfer/reference.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/member.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

/// The reference mesh, and what it takes to search it.
struct ReferenceMesh {
  Lazy<MemberView> mesh;
  Lazy<Sampler> sampler;
  OnEach<std::size_t> count;
};

/// What the transfers of node fields and of cell fields have in common.
class ReferenceTransfer : public Transfer {
 public:
  [[nodiscard]] std::vector<double> locations(
      std::span<const double> mean_position) const override {
    return locations_on_mesh(*reference_.mesh, layout().on, ensemble_.space, mean_position);
  }

 protected:
  ReferenceTransfer(const Ensemble& ensemble, On on, const ReferenceMesh& reference,
                    UpdateForm form)
      : Transfer(ensemble.layout(on), form, reference.count[on]),
        ensemble_(ensemble),
        reference_(reference),
        samplers_(ensemble.size()) {}

  /// Returns a member's sampler, and holds it so that predicting does not build it again.
  const Sampler& hold_sampler(std::size_t member) {
    return *(samplers_[member] = ensemble_.sampler(member));
  }
  void release_sampler(std::size_t member) { samplers_[member].reset(); }

  const Ensemble& ensemble_;
  ReferenceMesh reference_;

 private:
  std::vector<Shared<Sampler>> samplers_;
};

class InterpolatingTransfer final : public ReferenceTransfer {
 public:
  InterpolatingTransfer(const Ensemble& ensemble, const ReferenceMesh& reference, UpdateForm form)
      : ReferenceTransfer(ensemble, On::nodes, reference, form),
        side_offsets_([this] { return share(ensemble_.side_offsets(*reference_.mesh)); }) {}

  [[nodiscard]] Projection project(std::size_t member) override {
    Projection projection{.row = blank_row()};
    projection.extrapolated = hold_sampler(member).evaluate_with_extrapolation(
        reference_.mesh->nodes,
        ensemble_.extrapolated_columns(member, ensemble_.members[member], layout()), On::nodes,
        projection.row.data(), *side_offsets_);

    // A NaN at each extrapolated point spreads to the member's nodes that would depend on it.
    std::vector<double> marks(common_points());
    for (const std::uint32_t point : projection.extrapolated) marks[point] = std::nan("");
    const std::vector<double> marks_at_nodes =
        reference_.sampler->values(places_of_nodes(member), {.values = marks}, On::nodes);
    const Indices& off_mesh = ensemble_.unused(member).off_mesh;
    for (std::uint32_t node = 0; node < marks_at_nodes.size(); ++node) {
      if (std::isnan(marks_at_nodes[node]) && !std::ranges::binary_search(off_mesh, node))
        projection.pointwise.push_back(node);
    }
    return projection;
  }

  [[nodiscard]] Scratch project_back(std::size_t member, Scratch row) override {
    release_sampler(member);
    std::vector<Place> places = places_of_nodes(member);
    for (const std::uint32_t node : ensemble_.unused(member).off_mesh) places[node] = {};
    Scratch update(layout().width * places.size());
    const auto on_reference = shaped(row, layout().width, common_points());
    const auto on_member = shaped(update, layout().width, places.size());
    for (std::size_t c = 0; c < layout().width; ++c)
      reference_.sampler->sample(places, {&on_reference(c, 0U), 1}, On::nodes, on_member.row(c));
    return update;
  }

 private:
  /// Where a member's nodes are on the reference.
  [[nodiscard]] std::vector<Place> places_of_nodes(std::size_t member) const {
    const MemberView& mesh = ensemble_.members[member];
    return reference_.sampler->locate_all(mesh.nodes, ensemble_.side_offsets(mesh));
  }

  Lazy<std::vector<double>> side_offsets_;  ///< of the reference
};

class ConservativeTransfer final : public ReferenceTransfer {
 public:
  ConservativeTransfer(const Ensemble& ensemble, const ReferenceMesh& reference, UpdateForm form)
      : ReferenceTransfer(ensemble, On::cells, reference, form) {}

  /// A reference cell takes Σ |overlap| u / Σ |overlap| over the member's cells, as a running mean.
  [[nodiscard]] Projection project(std::size_t member) override {
    const MemberState& state = ensemble_.members[member];
    const std::vector<ExtrapolatedColumn> columns =
        ensemble_.extrapolated_columns(member, state, layout());
    Projection projection{.row = blank_row()};
    const auto means = shaped(projection.row, layout().width, common_points());
    std::vector<double> covered(common_points());
    const std::unique_ptr<Overlaps> overlaps = reference_.sampler->overlaps();
    const std::size_t cells = state.cell_count();
    for (std::uint32_t cell = 0; cell < cells; ++cell) {
      const Overlaps::Cut cut = overlaps->of(state, cell);
      for (const auto [target, size] : cut.pieces) {
        const double weight = size / (covered[target] + size);
        for (std::size_t c = 0; c < columns.size(); ++c) {
          double& mean = means(c, target);
          const double value = columns[c].column[cell];
          mean = covered[target] > 0.0 ? mean + weight * (value - mean) : value;
        }
        covered[target] += size;
      }
      if (!cut.whole) projection.pointwise.push_back(cell);
    }
    for (std::uint32_t target = 0; target < covered.size(); ++target) {
      if (covered[target] == 0.0) projection.extrapolated.push_back(target);
    }
    extrapolate(hold_sampler(member), columns, projection);
    return projection;
  }

  [[nodiscard]] Scratch project_back(std::size_t member, Scratch row) override {
    release_sampler(member);
    const MemberView& mesh = ensemble_.members[member];
    const std::size_t cells = mesh.cell_count();
    Scratch update(layout().width * cells);
    const auto on_reference = shaped(row, layout().width, common_points());
    const auto on_member = shaped(update, layout().width, cells);
    const std::unique_ptr<Overlaps> overlaps = reference_.sampler->overlaps();
    for (std::size_t cell = 0; cell < cells; ++cell) {
      const auto pieces = overlaps->of(mesh, cell).pieces;
      for (std::size_t c = 0; c < layout().width; ++c)
        on_member(c, cell) = mean_over(pieces, {&on_reference(c, 0U), 1});
    }
    return update;
  }

 private:
  /// Gives the reference cells that the member does not reach the values of its nearest cells.
  void extrapolate(const Sampler& sampler, std::span<const ExtrapolatedColumn> columns,
                   Projection& projection) const {
    const Indices& targets = projection.extrapolated;
    std::vector<double> centers(targets.size() * ensemble_.dimension());
    write_points(*reference_.mesh, ensemble_.space, On::cells, targets, centers.data());
    std::vector<double> values(columns.size() * targets.size());
    sampler.evaluate_with_extrapolation(centers, columns, On::cells, values.data());
    const auto nearest = shaped(values, columns.size(), targets.size());
    const auto means = shaped(projection.row, columns.size(), common_points());
    for (std::size_t c = 0; c < columns.size(); ++c) {
      for (std::size_t k = 0; k < targets.size(); ++k) means(c, targets[k]) = nearest(c, k);
    }
  }
};

}  // namespace

Transfers reference_transfers(const Ensemble& ensemble, const Lazy<MemberView>& reference,
                              const OnEach<std::size_t>& count, UpdateForm form) {
  const Lazy<Sampler> sampler([&ensemble, reference]() -> Shared<Sampler> {
    return kind_of(*reference).geometry.sampler(*reference, ensemble.space, ensemble.interpolation);
  });
  const ReferenceMesh mesh{reference, sampler, count};
  return {std::make_unique<InterpolatingTransfer>(ensemble, mesh, form),
          std::make_unique<ConservativeTransfer>(ensemble, mesh, form)};
}

}  // namespace ammenkf::detail

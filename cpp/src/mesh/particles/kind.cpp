#include "mesh/particles/kind.hpp"

#include "mesh/cells/references.hpp"
#include "mesh/cells/topology.hpp"
#include "mesh/fronts.hpp"
#include "mesh/moves.hpp"
#include "mesh/particles/sampler.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// Finds the zeros of the values that are fitted between particles.
class Fitted {
 public:
  Fitted(const Sampler& sampler, const Space& space, std::span<const double> values)
      : sampler_(sampler), space_(space), values_{values.data(), 1} {}

  /// By bisection between a point with a positive value and one without.
  [[nodiscard]] Coordinates zero_within(std::array<Coordinates, 2> ends,
                                        std::array<double, 2> at_ends) const {
    for (int step = 0; step < 4; ++step) {
      const Coordinates middle = 0.5 * (ends[0] + ends[1]);
      const double value = at(middle);
      if (std::isnan(value)) break;
      ends.at(value > 0.0 ? 0 : 1) = middle;
      at_ends.at(value > 0.0 ? 0 : 1) = value;
    }
    return space_.inside(zero_between(ends[0], at_ends[0], ends[1], at_ends[1]));
  }

  /// By Newton's method along the gradient, if that comes to rest. `spacing` is the particles'.
  [[nodiscard]] std::optional<Coordinates> zero_from(Coordinates point, double spacing) const {
    for (int step = 0; step < 8; ++step) {
      Coordinates slope{};
      for (std::size_t axis = 0; axis < space_.dimension(); ++axis) {
        Coordinates way{};
        way[axis] = 0.05 * spacing;
        slope[axis] = (at(point + way) - at(point - way)) / (0.1 * spacing);
      }
      const Coordinates way = -at(point) / squared(slope) * slope;
      if (!is_finite(way)) break;
      point = space_.inside(point + way);
      if (norm(way) < 1e-6 * spacing) return point;
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] double at(const Coordinates& point) const {
    const Place place = sampler_.locate(point, {});
    double value = 0.0;
    sampler_.sample({&place, 1}, values_, On::nodes, {&value, 1});
    return value;
  }

  const Sampler& sampler_;
  const Space& space_;
  Column values_;
};

class ParticleKind final : public Kind {
 public:
  [[nodiscard]] bool claims(const MemberView& member) const override {
    return member.cell_type == CellType::vertex;
  }
  [[nodiscard]] Family family() const override { return Family::particles; }
  [[nodiscard]] std::string_view name() const override { return "particles"; }

  void check_cells(const MemberView& member, std::string_view who) const override {
    require(member.cells.empty() && member.cell_fields.empty(), who,
            ": particles have no cells and no cell fields");
  }

  [[nodiscard]] std::optional<Traced> arranged(const MemberView& member,
                                               const Space& space) const override {
    std::optional<Traced> wrapped;
    for (std::size_t k = 0; space.wraps() && k < member.nodes.size(); ++k) {
      const double inside = wrap(member.nodes[k], space.along(k % member.dimension));
      if (inside == member.nodes[k]) continue;
      if (!wrapped) wrapped = unchanged(copy(member));
      wrapped->member.nodes[k] = inside;
    }
    return wrapped;
  }

  void check(const MemberView& mesh, const Space& space, std::string_view who) const override {
    check_inside(mesh, space, who);
    const CoincidentNodes twins = coincident_nodes(mesh, space);
    for (std::size_t node = 0; node < twins.size(); ++node)
      require(twins[node] == node, who, ": nodes must be distinct, but particles ", twins[node],
              " and ", node, " are in one place");
  }

  [[nodiscard]] std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                 Interpolation interpolation) const override {
    check_interpolation(interpolation);
    return std::make_unique<ParticleSampler>(mesh.nodes, space);
  }

  [[nodiscard]] std::vector<double> front_distances(
      const MemberView& /*mesh*/, const Sampler& /*sampler*/, const Space& /*space*/,
      const MemberView& /*like*/, const PointTest& /*is_fixed*/,
      std::span<const double> /*points*/) const override {
    refuse(
        "observations: particles have no boundary, so a front on them needs a field and a level");
  }

  /// Points of it, on the lines from each particle to its neighbors, and straight down or up the
  /// slope from each wanted point.
  [[nodiscard]] std::vector<Facet> contour(const MemberView& mesh, const Sampler& sampler,
                                           const Space& space, std::span<const double> values,
                                           std::span<const double> wanted) const override {
    const PointIndex index(mesh.nodes, space);
    std::vector<PointIndex::Found> found;
    std::vector<Facet> zeros;
    const Fitted fitted(sampler, space, values);
    for (std::size_t k = 0; k < wanted.size() / mesh.dimension; ++k) {
      const Coordinates point = coordinates_at(wanted, mesh.dimension, k);
      if (!is_finite(point)) continue;
      index.nearest(point, 2, found);
      if (const auto zero = fitted.zero_from(point, std::sqrt(found.back().squared_distance)))
        zeros.push_back({{*zero}, 1});
    }
    for (const std::uint32_t particle : index.order()) {
      const Coordinates point = coordinates_at(mesh.nodes, mesh.dimension, particle);
      index.nearest(point, ParticleSampler::kNeighbors + 1, found);
      for (const PointIndex::Found& near : found) {
        std::array ends{
            point,
            point + space.offset(point, coordinates_at(mesh.nodes, mesh.dimension, near.point))};
        std::array at_ends{values[particle], values[near.point]};
        if (at_ends[1] > 0.0) {
          std::swap(ends[0], ends[1]);
          std::swap(at_ends[0], at_ends[1]);
        }
        if (at_ends[0] > 0.0 && at_ends[1] <= 0.0)
          zeros.push_back({{fitted.zero_within(ends, at_ends)}, 1});
      }
    }
    return zeros;
  }

  void limit(const MemberView& /*mesh*/, const Space& space, const PointTest& /*is_fixed*/,
             Moves& moves) const override {
    moves.keep_inside(space);
  }

  [[nodiscard]] Member even(const BoundingBox& box, const Space& space,
                            double spacing) const override {
    return even_cells(box, space, spacing);
  }
};

}  // namespace

const Kind& particle_kind() {
  static const ParticleKind kind;
  return kind;
}

}  // namespace ammenkf::detail

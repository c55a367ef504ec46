#include "mesh/particles/kind.hpp"

#include "mesh/cells/topology.hpp"
#include "mesh/moves.hpp"
#include "mesh/particles/contour.hpp"
#include "mesh/particles/sampler.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

class ParticleGeometry final : public MeshGeometry {
 public:
  ParticleGeometry() : MeshGeometry("particles") {}

  void check_cells(const MemberView& member, std::string_view who) const override {
    require(member.cells.empty() && member.cell_fields.empty(), who,
            ": particles have no cells and no cell fields");
  }

  /// Wraps the particles into a periodic domain.
  [[nodiscard]] std::optional<TracedMember> arranged(const MemberView& member,
                                                     const Space& space) const override {
    if (!space.wraps()) return std::nullopt;
    std::optional<TracedMember> wrapped;
    for (std::size_t node = 0, nodes = member.node_count(); node < nodes; ++node) {
      const Coordinates position = coordinates_at(member.nodes, member.dimension, node);
      const Coordinates inside = space.inside(position);
      if (inside == position) continue;
      if (!wrapped) wrapped = unchanged(copy(member));
      set_coordinates(wrapped->member.nodes, member.dimension, node, inside);
    }
    return wrapped;
  }

  void check(const MemberView& mesh, const Space& space, std::string_view who) const override {
    check_inside_domain(mesh, space, who);
    const CoincidentNodes coincident = coincident_nodes(mesh, space);
    for (std::size_t node = 0; node < coincident.size(); ++node) {
      require(coincident[node] == node, who, ": nodes must be distinct, but particles ",
              coincident[node], " and ", node, " are in one place");
    }
  }

  [[nodiscard]] std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                 Interpolation interpolation) const override {
    check_interpolation(interpolation);
    return std::make_unique<ParticleSampler>(mesh.nodes, space);
  }

  [[nodiscard]] std::vector<double> front_distances(
      const MemberView& /*mesh*/, const Sampler& /*sampler*/, const Space& /*space*/,
      const MemberView& /*orientation*/, const PointTest& /*is_fixed*/,
      std::span<const double> /*points*/) const override {
    refuse(
        "observations: particles have no boundary, so a front on them needs a field and a level");
  }

  [[nodiscard]] std::vector<Facet> contour(const MemberView& mesh, const Sampler& sampler,
                                           const Space& space, std::span<const double> values,
                                           std::span<const double> query_points) const override {
    return particle_contour(mesh, sampler, space, values, query_points);
  }
};

/// Particles may pass each other, so only the domain limits their moves.
class ParticleMotion final : public MeshMotion {
 public:
  void limit(const MemberView& /*mesh*/, const Space& space, const PointTest& /*is_fixed*/,
             Moves& moves) const override {
    moves.keep_inside(space);
  }
};

}  // namespace

const MeshKind& particle_kind() {
  static const ParticleGeometry geometry;
  static const ParticleMotion motion;
  static const Remeshing remeshing;
  static const MeshKind kind{.name = geometry.kind_name(),
                             .traits = {},
                             .geometry = geometry,
                             .motion = motion,
                             .remeshing = remeshing};
  return kind;
}

}  // namespace ammenkf::detail

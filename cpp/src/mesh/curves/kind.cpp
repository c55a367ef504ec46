#include "mesh/curves/kind.hpp"

#include "mesh/cells/checks.hpp"
#include "mesh/cells/kind.hpp"
#include "mesh/curves/curve.hpp"
#include "mesh/curves/loops.hpp"
#include "mesh/member.hpp"
#include "mesh/moves.hpp"
#include "mesh/stencil_sampler.hpp"
#include "search/surface.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// A place's coordinate is the fraction of the way along its cell.
class CurveSampler final : public StencilSampler {
 public:
  CurveSampler(const MemberView& mesh, const Space& space)
      : StencilSampler(space), cells_(mesh.cells), surface_(facets_of(mesh), space) {}

  [[nodiscard]] Place locate(const Coordinates& point, const Place& /*hint*/) const override {
    if (!is_finite(point)) return {};
    const std::size_t cell = surface_.nearest(point).facet;
    const auto& ends = surface_.facets()[cell].corners;
    return {cell, {fraction_along(point, ends[0], ends[1])}};
  }

  [[nodiscard]] Nearest nearest(const Coordinates& point, const Nearest& /*last*/) const override {
    return {locate(point, {})};
  }

  void stencil(const Place& place, Stencil& out) const override {
    out.nodes = {static_cast<std::uint32_t>(cells_[2 * place.cell]),
                 static_cast<std::uint32_t>(cells_[2 * place.cell + 1])};
    out.weights = {1.0 - place.within[0], place.within[0]};
  }

 private:
  static std::vector<Facet> facets_of(const MemberView& mesh) {
    std::vector<Facet> facets(mesh.cell_count(), {.count = 2});
    for (std::size_t k = 0; k < mesh.cells.size(); ++k)
      facets[k / 2].corners.at(k % 2) =
          coordinates_at(mesh.nodes, 2, static_cast<std::size_t>(mesh.cells[k]));
    return facets;
  }

  std::span<const std::int32_t> cells_;
  Surface surface_;
};

/// Positive to the right. An open curve goes straight on past its ends.
double distance_from(const Surface& curve, bool closed, const Coordinates& point) {
  const std::span<const Facet> segments = curve.facets();
  const auto [own, way] = curve.nearest(point);
  const auto right_of = [&](std::size_t k) {
    const auto& ends = segments[k % segments.size()].corners;
    return cross(unit(ends[1] - ends[0]), {0, 0, 1});
  };
  const double along = fraction_along(point, segments[own].corners[0], segments[own].corners[1]);
  const bool first = along == 0.0 && own == 0;
  const bool last = along == 1.0 && own + 1 == segments.size();
  if ((along > 0.0 && along < 1.0) || (!closed && (first || last))) return dot(way, right_of(own));
  const std::size_t other = along == 0.0 ? own + segments.size() - 1 : own + 1;
  return std::copysign(norm(way), dot(way, right_of(own) + right_of(other)));
}

/// The first segment that is no longer than rounding could make it, or past the last.
std::size_t first_empty(std::span<const Coordinates> path) {
  BoundingBox box;
  for (const Coordinates& point : path) box.include(point);
  const auto empty = [slack = box.slack()](const Coordinates& a, const Coordinates& b) {
    return norm(b - a) <= slack;
  };
  return static_cast<std::size_t>(std::ranges::adjacent_find(path, empty) - path.begin());
}

class CurveKind final : public CellKind {
 public:
  [[nodiscard]] bool claims(const MemberView& member) const override {
    return cell_type_of(member) == CellType::line;
  }
  [[nodiscard]] Family family() const override { return Family::curve; }
  [[nodiscard]] std::string_view name() const override { return "curves"; }

  void check_space(const Space& space) const override {
    require(!space.wraps() && !space.is_sphere(),
            "curves must lie in a plane, and not in a periodic Box or on a Sphere");
  }

  void check(const MemberView& mesh, const Space& space, std::string_view who) const override {
    check_inside(mesh, space, who);
    const Mask used = used_nodes(mesh);
    const auto unused = static_cast<std::size_t>(std::ranges::find(used, 0) - used.begin());
    require(unused == used.size(), who, ": every marker of a curve must be in a cell, but node ",
            unused, " is not");
    for (std::size_t cell = 0; cell < mesh.cells.size() / 2; ++cell) {
      const Cell segment(mesh, space, cell);
      if (norm(segment.corners()[1]) <= segment.box().slack())
        refuse(who, ": ", cell_in_words(mesh, cell), " is degenerate: it has no length");
    }
    const Curve curve(mesh, who);
    const Chain& chain = curve.chain();
    require(!chain.closed() || twice_area(curve.path()) != 0.0 || chain.nodes.size() > 3, who,
            ": a closed curve must enclose some area");
    if (const auto crossings = crossings_of(curve.path(), chain.closed()); !crossings.empty()) {
      refuse(who, ": the curve crosses itself, at ",
             cell_in_words(mesh, chain.cells[crossings[0][0]]), " and ",
             cell_in_words(mesh, chain.cells[crossings[0][1]]), "; remesh cuts off its loops");
    }
  }

  [[nodiscard]] std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                 Interpolation interpolation) const override {
    check_interpolation(interpolation);
    return std::make_unique<CurveSampler>(mesh, space);
  }

  [[nodiscard]] std::vector<Facet> boundary(const MemberView& /*mesh*/,
                                            const Space& /*space*/) const override {
    return {};
  }

  [[nodiscard]] std::vector<double> front_distances(const MemberView& mesh,
                                                    const Sampler& /*sampler*/, const Space& space,
                                                    const MemberView& like,
                                                    const PointTest& /*is_fixed*/,
                                                    std::span<const double> points) const override {
    Curve first(like);
    first.orient();
    Curve curve(mesh);
    curve.orient_like(first);
    const Surface surface(segments_of(curve.path()), space);
    std::vector<double> distances(points.size() / 2, std::nan(""));
    for (std::size_t k = 0; k < distances.size(); ++k) {
      const Coordinates point = coordinates_at(points, 2, k);
      if (is_finite(point)) distances[k] = distance_from(surface, curve.chain().closed(), point);
    }
    return distances;
  }

  /// Loops are cut off. Only if that fails, or turns the curve inside out, are all moves shortened.
  void limit(const MemberView& mesh, const Space& space, const PointTest& /*is_fixed*/,
             Moves& moves) const override {
    moves.keep_inside(space);
    const Curve curve(mesh);
    const Chain& chain = curve.chain();
    std::vector<Coordinates> path = curve.path();
    for (int cuts = 0; cuts <= kMostCuts; ++cuts) {
      const double share = cuts < kMostCuts ? std::pow(0.75, cuts) : 0.0;
      for (std::size_t k = 0; k < path.size(); ++k)
        path[k] = curve.path()[k] + share * moves.of(chain.nodes[k % chain.nodes.size()]);
      if (untangle(path, chain.closed()) && first_empty(path) == path.size() &&
          (!chain.closed() || twice_area(path) * twice_area(curve.path()) > 0.0))
        break;
    }
    const double scale = lengths_along(path).back();
    for (std::size_t k = 0; k < chain.nodes.size(); ++k)
      moves.constrain(chain.nodes[k], path[k] - curve.path()[k], scale);
    for (std::size_t node = 0; node < curve.twins().size(); ++node)
      moves.constrain(node, moves.of(curve.twins()[node]), scale);
  }

  [[nodiscard]] bool fits(const MemberView& member, const Space& space,
                          const MeshLimits& limits) const override {
    const Chain chain(member, loose_twins(member, space), "member");
    const std::vector<Coordinates> path = chain.path(member.nodes, space);
    return chain_fits(path, limits) && crossings_of(path, chain.closed()).empty();
  }

  /// Deleting a marker may make a new crossing, and cutting that off new short cells.
  [[nodiscard]] Traced remesh(const MemberView& member, const Space& space,
                              const MeshLimits& limits,
                              Interpolation /*interpolation*/) const override {
    Traced result = unchanged(copy(member));
    for (int round = 0;; ++round) {
      const CoincidentNodes twins = loose_twins(result.member, space);
      const Chain chain(result.member, twins, "member");
      std::vector<Coordinates> path = chain.path(result.member.nodes, space);
      require(untangle(path, chain.closed()), "member: the curve is too tangled to remesh");
      for (std::size_t k = 0; k < chain.nodes.size(); ++k)
        set_coordinates(result.member.nodes, 2, chain.nodes[k], path[k]);
      if (round == kMostCuts || chain_fits(path, limits)) {
        for (std::size_t node = 0; node < twins.size(); ++node)
          set_coordinates(result.member.nodes, 2, node,
                          coordinates_at(result.member.nodes, 2, twins[node]));
        return result;
      }
      result.then(remesh_chain(result.member, chain, space, limits));
    }
  }

 private:
  static constexpr int kMostCuts = 20;

  /// Markers that a model has brought together count as two, unless they join the ends of cells.
  static CoincidentNodes loose_twins(const MemberView& member, const Space& space) {
    CoincidentNodes twins = coincident_nodes(member, space);
    std::vector<std::uint32_t> cells_at(twins.size());
    for (const std::int32_t node : member.cells) ++cells_at[static_cast<std::size_t>(node)];
    for (std::uint32_t node = 0; node < twins.size(); ++node) {
      if (cells_at[node] + cells_at[twins[node]] > 2) twins[node] = node;
    }
    return twins;
  }
};

}  // namespace

const Kind& curve_kind() {
  static const CurveKind kind;
  return kind;
}

}  // namespace ammenkf::detail

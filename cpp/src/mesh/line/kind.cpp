#include "mesh/line/kind.hpp"

#include <algorithm>
#include <array>

#include "mesh/line/nodes.hpp"
#include "mesh/line/references.hpp"
#include "mesh/line/remesher.hpp"
#include "mesh/line/sampler.hpp"
#include "mesh/member.hpp"
#include "mesh/moves.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// The nodes from first to last. On a circle, nodes that are given in order keep their first.
std::vector<std::size_t> ranking(std::span<const double> nodes,
                                 const std::optional<Interval>& domain) {
  std::vector<std::size_t> order = sorting(nodes, domain);
  std::vector<std::size_t> turned = order;
  std::ranges::rotate(turned, std::ranges::find(turned, 0U));
  return std::ranges::is_sorted(turned) && is_periodic(domain) ? turned : order;
}

class LineKind final : public Kind {
 public:
  [[nodiscard]] bool claims(const MemberView& member) const override {
    return member.dimension == 1;
  }

  [[nodiscard]] bool is_sequence() const override { return true; }

  void check_cells(const MemberView& member, std::string_view who) const override {
    require(member.cells.empty() && member.cell_fields.empty(), who,
            ": only 2-D members have cells");
  }

  [[nodiscard]] std::optional<Traced> arranged(const MemberView& member,
                                               const Space& space) const override {
    if (in_order(member.nodes, space.along(0))) return std::nullopt;
    return sorted(member, space.along(0));
  }

  void check(const MemberView& mesh, const Space& space, std::string_view who) const override {
    const std::optional<Interval>& domain = space.along(0);
    const std::span<const double> nodes = mesh.nodes;
    const auto twice = std::ranges::adjacent_find(nodes);
    if (twice != nodes.end()) {
      refuse(who, ": nodes must be distinct, but two are at ", *twice,
             is_periodic(domain) ? " (the two ends of a periodic domain are one place)" : "");
    }
    require(is_periodic(domain) || nodes.size() >= 2, who,
            ": a bounded mesh needs at least 2 nodes, got 1");
    if (!domain) return;
    const double slack = rounding_slack(domain->start, domain->end);
    for (const double end : {nodes.front(), nodes.back()}) {
      require(end >= domain->start - slack && end <= domain->end + slack, who,
              ": nodes must lie in the domain [", domain->start, ", ", domain->end, "], got ", end);
    }
  }

  void check(Interpolation /*interpolation*/) const override {}

  [[nodiscard]] std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                 Interpolation interpolation) const override {
    return std::make_unique<LineSampler>(mesh.nodes, space.along(0), interpolation);
  }

  [[nodiscard]] Mask used_nodes(const MemberView& mesh) const override {
    return Mask(mesh.node_count(), 1);
  }

  void centers(const MemberView& /*mesh*/, std::span<const std::uint32_t> /*cells*/,
               double* /*out*/) const override {}

  [[nodiscard]] std::vector<double> slopes(const MemberView& mesh, Column values) const override {
    std::vector<double> slopes(mesh.nodes.size());
    for (std::size_t node = 0; node < slopes.size(); ++node) {
      const std::size_t left = node > 0 ? node - 1 : node;
      const std::size_t right = std::min(node + 1, slopes.size() - 1);
      const double rise = (values[node] - values[left]) + (values[right] - values[node]);
      const double run =
          (mesh.nodes[node] - mesh.nodes[left]) + (mesh.nodes[right] - mesh.nodes[node]);
      slopes[node] = run > 0.0 ? rise / run : 0.0;
    }
    return slopes;
  }

  [[nodiscard]] Sources counterparts(const MemberView& mesh, const MemberView& other,
                                     const Space& space) const override {
    const std::vector<std::size_t> own = ranking(mesh.nodes, space.along(0));
    const std::vector<std::size_t> others = ranking(other.nodes, space.along(0));
    Sources sources(own.size());
    for (std::size_t k = 0; k < own.size(); ++k)
      sources[own[k]] = static_cast<std::int32_t>(others[k]);
    return sources;
  }

  void limit(const MemberView& mesh, const Space& space, const PointTest& /*is_fixed*/,
             Moves& moves) const override {
    const std::optional<Interval>& domain = space.along(0);
    const std::span<const double> nodes = mesh.nodes;
    const std::size_t last = nodes.size() - 1;
    const double period = period_of(domain);
    const double slack = rounding_slack(nodes.front(), nodes.back() + period);
    if (domain && !domain->periodic) {
      for (const std::size_t end : {std::size_t{0}, last}) {
        const double z = nodes[end];
        const bool fixed = z <= domain->start + slack || z >= domain->end - slack;
        const double to = fixed ? z : std::clamp(moves.end(end, 0), domain->start, domain->end);
        moves.constrain(end, {to - z}, domain->length());
      }
    }
    const auto ends_of = [&](std::size_t gap) {
      return std::array{gap, gap == last ? 0 : gap + 1};
    };
    moves.shorten(period > 0.0 ? last + 1 : last, ends_of, [&](std::size_t gap) {
      const auto [left, right] = ends_of(gap);
      const double turn = gap == last ? period : 0.0;
      const double before = nodes[right] + turn - nodes[left];
      return moves.end(right, 0) + turn - moves.end(left, 0) <
             std::max(Moves::kLeastSize * before, std::min(before, 1e3 * slack));
    });
  }

  [[nodiscard]] bool fits(const MemberView& member, const Space& space,
                          const MeshLimits& limits) const override {
    return gaps_fit(member, space.along(0), limits);
  }

  [[nodiscard]] Traced remesh(const MemberView& member, const Space& space,
                              const MeshLimits& limits,
                              Interpolation interpolation) const override {
    return remesh_line(member, space.along(0), limits, interpolation);
  }

  [[nodiscard]] Member compact(const MemberView& mesh) const override {
    return copy(mesh_of(mesh));
  }

  [[nodiscard]] Member finest(std::span<const MemberView> meshes,
                              const Space& space) const override {
    return densest_nodes(meshes, space.along(0));
  }

  [[nodiscard]] Member even(const BoundingBox& box, const Space& space,
                            double spacing) const override {
    const Interval extent = space.along(0).value_or(Interval{box.low[0], box.high[0]});
    return {.nodes = even_nodes(extent, cells_in(extent, spacing, Fit::no_wider))};
  }

  [[nodiscard]] Member united(std::span<const MemberView> meshes) const override {
    return all_nodes(meshes);
  }
};

}  // namespace

const Kind& line_kind() {
  static const LineKind kind;
  return kind;
}

}  // namespace ammenkf::detail

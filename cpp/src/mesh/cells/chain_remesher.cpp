#include "mesh/cells/chain_remesher.hpp"

#include "mesh/gap_remeshing.hpp"
#include "mesh/member.hpp"
#include "mesh/overlaps.hpp"
#include "mesh/spacing_tolerance.hpp"
#include "support/check.hpp"
#include "support/limits.hpp"

namespace ammenkf::detail {
namespace {

/// A node of the new chain. It takes its values from `fraction` of the way along an old segment.
struct NewChainNode {
  Coordinates position;
  double arclength;     ///< along the old chain
  std::size_t segment;  ///< the old segment's rank along the chain
  std::uint32_t left;   ///< the member's node at the start of that segment
  std::uint32_t right;  ///< the member's node at the end of that segment
  double fraction;
  bool inserted;
};

GapLimits gap_limits_along(std::span<const Coordinates> path, const MeshLimits& limits) {
  const double slack = box_of_path(path).slack();
  return {limits.min_spacing * (1.0 - kSpacingTolerance) - slack,
          limits.max_spacing * (1.0 + kSpacingTolerance) + slack};
}

/// The plan ends with the last point of the path, even if that is the first point again.
std::vector<NewChainNode> plan_chain(const Chain& chain, std::span<const Coordinates> path,
                                     std::span<const double> lengths, const MeshLimits& limits) {
  // An estimate of the plan and the member's arrays, for each max_spacing of length.
  constexpr double kDoublesPerGap = 20.0;
  require_memory(kDoublesPerGap * lengths.back() / limits.max_spacing,
                 concat("max_spacing=", limits.max_spacing));
  const GapLimits gaps = gap_limits_along(path, limits);
  const auto distance = [&](std::size_t from, std::size_t to) {
    return norm(path[to] - path[from]);
  };
  const std::size_t last = path.size() - 1;
  std::vector<std::size_t> kept;
  thin_out(0, last, gaps.shortest, distance, kept);
  // A closed chain needs three distinct nodes.
  if (chain.closed() && kept.size() < 4) kept = {0, last / 3, 2 * last / 3, last};

  std::vector<NewChainNode> plan;
  // Splitting adds at most one node for each longest gap in the length.
  plan.reserve(kept.size() + static_cast<std::size_t>(lengths.back() / gaps.longest));
  const auto node_at = [&](std::size_t point) {
    return chain.nodes[point < chain.nodes.size() ? point : 0];
  };
  const auto keep = [&](std::size_t point) {
    plan.push_back(
        {path[point], lengths[point], point, node_at(point), node_at(point), 0.0, false});
  };
  const auto insert = [&](std::size_t from, std::size_t to, double gap_fraction) {
    const double arclength = std::lerp(lengths[from], lengths[to], gap_fraction);
    std::size_t segment = plan.back().segment;
    while (segment + 1 < to && lengths[segment + 1] <= arclength) ++segment;
    plan.push_back(
        {.position = path[from] + gap_fraction * (path[to] - path[from]),
         .arclength = arclength,
         .segment = segment,
         .left = node_at(segment),
         .right = node_at(segment + 1),
         .fraction = (arclength - lengths[segment]) / (lengths[segment + 1] - lengths[segment]),
         .inserted = true});
  };
  split_long_gaps(kept, gaps.longest, GapSplit::fewest_pieces, distance, keep, insert);
  return plan;
}

/// Returns the mean of a cell field over the stretch of the old chain that each new segment
/// replaces.
std::vector<double> remap_along_chain(const FieldView& field, const Chain& chain,
                                      std::span<const double> lengths,
                                      std::span<const NewChainNode> plan) {
  std::vector<double> result;
  std::vector<Overlaps::Piece> pieces;
  for (std::size_t k = 0; k + 1 < plan.size(); ++k) {
    const double start = plan[k].arclength;
    const double end = plan[k + 1].arclength;
    pieces.clear();
    for (std::size_t old = plan[k].segment; old < chain.cells.size() && lengths[old] < end; ++old) {
      const double overlap = std::min(lengths[old + 1], end) - std::max(lengths[old], start);
      if (overlap > 0.0) pieces.push_back({chain.cells[old], overlap});
    }
    for (std::size_t c = 0; c < field.components; ++c)
      result.push_back(mean_over(pieces, column_of(field, c)));
  }
  return result;
}

}  // namespace

bool chain_fits(std::span<const Coordinates> path, const MeshLimits& limits) {
  const GapLimits gaps = gap_limits_along(path, limits);
  for (std::size_t k = 1; k < path.size(); ++k) {
    if (!gaps.admits(norm(path[k] - path[k - 1]))) return false;
  }
  return true;
}

TracedMember remesh_chain(const MemberView& member, const Chain& chain, const Space& space,
                          const MeshLimits& limits) {
  const std::vector<Coordinates> path = chain.path(member.nodes, space);
  if (chain_fits(path, limits)) return unchanged(copy(member));
  const std::vector<double> lengths = lengths_along(path);
  const std::vector<NewChainNode> plan = plan_chain(chain, path, lengths, limits);
  const auto nodes = std::span(plan).first(plan.size() - (chain.closed() ? 1 : 0));

  TracedMember result{{.dimension = member.dimension,
                       .cells = chain_cells(nodes.size(), chain.closed()),
                       .cell_type = CellType::line},
                      {}};
  Member& remeshed = result.member;
  remeshed.nodes.resize(nodes.size() * member.dimension);
  for (std::size_t k = 0; const NewChainNode& node : nodes) {
    // The path is unwrapped, so a kept node takes its position from the member.
    Coordinates position = coordinates_at(member.nodes, member.dimension, node.left);
    if (node.inserted) position = chain.closed() ? space.inside(node.position) : node.position;
    set_coordinates(remeshed.nodes, member.dimension, k++, position);
    result.sources.push_back(node.inserted ? kNew : static_cast<std::int32_t>(node.left));
    result.added += node.inserted ? 1U : 0U;
  }
  for (const FieldView& field : member.fields) {
    remeshed.fields.push_back({field.name, {}, field.components});
    interpolate_on_plan(
        nodes, field.values, field.components, [](std::size_t) { return 0.0; },
        remeshed.fields.back().values);
  }
  for (const FieldView& field : member.cell_fields) {
    remeshed.cell_fields.push_back(
        {field.name, remap_along_chain(field, chain, lengths, plan), field.components});
  }
  if (!member.labels.empty()) {
    interpolate_on_plan(
        nodes, member.labels, member.dimension,
        [&](std::size_t axis) { return space.period(axis); }, remeshed.labels);
  }
  return result;
}

}  // namespace ammenkf::detail

#include "schemes/reference.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "mesh/line.hpp"
#include "mesh/member.hpp"
#include "mesh/triangulation.hpp"
#include "schemes/partition.hpp"
#include "support/check.hpp"
#include "support/memory.hpp"
#include "support/overloaded.hpp"

namespace ammenkf::detail {
namespace {

Member line_mesh(std::vector<double> nodes) {
  std::ranges::sort(nodes);
  nodes.erase(std::ranges::unique(nodes).begin(), nodes.end());
  Member mesh;
  mesh.nodes = std::move(nodes);
  return mesh;
}

Member union_mesh(const Ensemble& ensemble) {
  require(ensemble.dimension() == 1, "the reference 'union' is for 1-D members");
  std::vector<double> nodes;
  for (const MemberView& member : ensemble.members) {
    nodes.insert(nodes.end(), member.nodes.begin(), member.nodes.end());
  }
  require_memory(
      2.0 * static_cast<double>(nodes.size() * ensemble.size() * ensemble.layout().width),
      "the union of all members' nodes");
  return line_mesh(std::move(nodes));
}

/// The nodes of the member that has most, and in each of its gaps those of the member that has
/// most there. That is a few times one member's nodes, and moves with the members.
Member automatic_line_mesh(const Ensemble& ensemble) {
  const MemberView& finest =
      *std::ranges::max_element(ensemble.members, {}, &MemberView::node_count);
  const std::span<const double> base = finest.nodes;
  std::vector<std::span<const double>> densest(base.size() + 1);
  for (const MemberView& member : ensemble.members) {
    auto node = member.nodes.begin();
    for (std::size_t gap = 0; gap <= base.size(); ++gap) {
      const auto from = node;
      while (node != member.nodes.end() && (gap == base.size() || *node < base[gap])) ++node;
      if (node - from > std::ssize(densest[gap])) densest[gap] = {from, node};
      if (node != member.nodes.end() && *node == base[gap]) ++node;
    }
  }
  std::vector<double> nodes(base.begin(), base.end());
  if (is_periodic(ensemble.domain)) {
    // The stretches before the first node and after the last are one gap.
    std::size_t most = 0;
    densest.front() = densest.back() = {};
    for (const MemberView& member : ensemble.members) {
      const std::span head(member.nodes.begin(),
                           std::ranges::lower_bound(member.nodes, base.front()));
      const std::span tail(std::ranges::upper_bound(member.nodes, base.back()), member.nodes.end());
      if (head.size() + tail.size() > most) {
        most = head.size() + tail.size();
        densest.front() = head;
        densest.back() = tail;
      }
    }
  } else {
    const Interval extent = extent_of(ensemble.members, std::nullopt);
    nodes.insert(nodes.end(), {extent.start, extent.end});
  }
  for (const auto& run : densest) nodes.insert(nodes.end(), run.begin(), run.end());
  return line_mesh(std::move(nodes));
}

Member automatic_mesh(const Ensemble& ensemble) {
  if (ensemble.dimension() == 1) return automatic_line_mesh(ensemble);
  return compact_mesh(*std::ranges::max_element(ensemble.members, {}, &MemberView::cell_count));
}

Member uniform_mesh(const Ensemble& ensemble, double spacing) {
  if (ensemble.dimension() == 1) {
    const Partition partition(ensemble, "reference", spacing, Fit::no_wider);
    return line_mesh(even_nodes(partition.extent, partition.cells));
  }
  const Box box = ensemble.box();
  const Point size = (1.0 / spacing) * (box.high - box.low);
  const std::size_t width = ensemble.layout().width + 2 * ensemble.cell_layout().width;
  require_memory(2.0 * size.x * size.y * static_cast<double>(width * ensemble.size()),
                 concat("reference=", spacing));
  return even_triangles(box, spacing);
}

Member given_mesh(const Ensemble& ensemble, const MemberView& given) {
  require(given.dimension == ensemble.dimension(), "reference is ", given.dimension,
          "-D, but the members are ", ensemble.dimension(), "-D");
  const CleanMember clean(mesh_of(given), ensemble.domain, "reference");
  return given.dimension == 1 ? copy(clean.view()) : compact_mesh(given);
}

}  // namespace

Member reference_mesh(const Reference& reference, const Ensemble& ensemble) {
  return std::visit(
      Overloaded{
          [&](const AutomaticReference&) { return automatic_mesh(ensemble); },
          [&](const UnionReference&) { return union_mesh(ensemble); },
          [&](const UniformReference& uniform) { return uniform_mesh(ensemble, uniform.spacing); },
          [&](const Member& given) { return given_mesh(ensemble, given); },
      },
      reference);
}

}  // namespace ammenkf::detail

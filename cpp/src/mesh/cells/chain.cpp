#include "mesh/cells/chain.hpp"

#include "mesh/cells/checks.hpp"
#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "mesh/overlaps.hpp"
#include "support/check.hpp"
#include "support/limits.hpp"

namespace ammenkf::detail {
namespace {

constexpr std::uint32_t kNoCell = std::numeric_limits<std::uint32_t>::max();

/// A node of the new chain, `fraction` of the way from an old one to the next.
struct Planned {
  Coordinates position;
  double length;  ///< along the old chain
  std::size_t after;
  double fraction;
  bool kept;
};

/// The limits, widened by what rounding can do to a length.
std::pair<double, double> widened(const MeshLimits& limits, std::span<const Coordinates> path) {
  BoundingBox box;
  for (const Coordinates& point : path) box.include(point);
  return {limits.min_spacing * (1.0 - 1e-10) - box.slack(),
          limits.max_spacing * (1.0 + 1e-10) + box.slack()};
}

std::vector<std::size_t> points_to_keep(std::span<const Coordinates> path, double shortest,
                                        bool closed) {
  const std::size_t last = path.size() - 1;
  std::vector<std::size_t> kept{0};
  for (std::size_t k = 1; k < last; ++k) {
    if (norm(path[k] - path[kept.back()]) >= shortest) kept.push_back(k);
  }
  while (kept.size() > 1 && norm(path[last] - path[kept.back()]) < shortest) kept.pop_back();
  if (closed && kept.size() < 3) kept = {0, last / 3, 2 * last / 3};
  kept.push_back(last);
  return kept;
}

/// It ends with the last point of the path, even if that is the first again.
std::vector<Planned> plan(std::span<const Coordinates> path, std::span<const double> lengths,
                          const MeshLimits& limits, bool closed) {
  require_memory(20.0 * lengths.back() / limits.max_spacing,
                 concat("max_spacing=", limits.max_spacing));
  const auto [shortest, longest] = widened(limits, path);
  const std::vector<std::size_t> kept = points_to_keep(path, shortest, closed);
  std::vector<Planned> planned{{path[0], 0.0, 0, 0.0, true}};
  for (std::size_t k = 1; k < kept.size(); ++k) {
    const std::size_t from = kept[k - 1];
    const std::size_t to = kept[k];
    const double pieces = std::ceil(norm(path[to] - path[from]) / longest);
    for (std::size_t piece = 1, after = from; static_cast<double>(piece) < pieces; ++piece) {
      const double along = static_cast<double>(piece) / pieces;
      const double length = std::lerp(lengths[from], lengths[to], along);
      while (after + 1 < to && lengths[after + 1] <= length) ++after;
      planned.push_back({path[from] + along * (path[to] - path[from]), length, after,
                         (length - lengths[after]) / (lengths[after + 1] - lengths[after]), false});
    }
    planned.push_back({path[to], lengths[to], to, 0.0, true});
  }
  return planned;
}

/// `rise(from, to, component)` is the way from one value to another.
template <class Rise>
std::vector<double> on_new_nodes(std::span<const double> values, std::size_t width,
                                 const Chain& chain, std::span<const Planned> planned, Rise rise) {
  std::vector<double> result;
  for (const Planned& node : planned) {
    for (std::size_t c = 0; c < width; ++c) {
      const double from = values[chain.nodes[node.after] * width + c];
      const double to = values[chain.nodes[(node.after + 1) % chain.nodes.size()] * width + c];
      result.push_back(node.fraction > 0.0 ? from + node.fraction * rise(from, to, c) : from);
    }
  }
  return result;
}

std::vector<double> on_new_cells(const FieldView& field, const Chain& chain,
                                 std::span<const double> lengths,
                                 std::span<const Planned> planned) {
  std::vector<double> result;
  std::vector<Overlaps::Piece> pieces;
  for (std::size_t k = 0; k + 1 < planned.size(); ++k) {
    pieces.clear();
    const double end = planned[k + 1].length;
    for (std::size_t old = planned[k].after; old < chain.cells.size() && lengths[old] < end;
         ++old) {
      const double size =
          std::min(lengths[old + 1], end) - std::max(lengths[old], planned[k].length);
      if (size > 0.0) pieces.push_back({chain.cells[old], size});
    }
    for (std::size_t c = 0; c < field.components; ++c)
      result.push_back(mean_over(pieces, column_of(field, c)));
  }
  return result;
}

}  // namespace

Chain::Chain(const MemberView& mesh, const CoincidentNodes& twins, std::string_view who) {
  const auto end_of = [&](std::size_t entry) {
    const auto node = static_cast<std::uint32_t>(mesh.cells[entry]);
    return twins.empty() ? node : twins[node];
  };
  std::vector<std::array<std::uint32_t, 2>> cells_at(mesh.node_count(), {kNoCell, kNoCell});
  for (std::uint32_t entry = 0; entry < mesh.cells.size(); ++entry) {
    auto& [first, second] = cells_at[end_of(entry)];
    if (second != kNoCell) {
      refuse(who, ": ", cell_in_words(mesh, entry / 2), " is the third at node ", end_of(entry),
             ", but a curve must not branch or touch itself");
    }
    (first == kNoCell ? first : second) = entry / 2;
  }
  const auto loose = std::ranges::find_if(
      cells_at, [](const auto& pair) { return pair[0] != kNoCell && pair[1] == kNoCell; });
  nodes.push_back(loose == cells_at.end() ? end_of(0)
                                          : static_cast<std::uint32_t>(loose - cells_at.begin()));
  for (std::uint32_t cell = cells_at[nodes[0]][0]; cell != kNoCell;) {
    cells.push_back(cell);
    const std::uint32_t from = end_of(std::size_t{2} * cell);
    const std::uint32_t next = from == nodes.back() ? end_of(std::size_t{2} * cell + 1) : from;
    if (next == nodes.front()) break;
    nodes.push_back(next);
    cell = cells_at[next][cells_at[next][0] == cell ? 1 : 0];
  }
  if (cells.size() == mesh.cell_count()) return;
  Mask reached(mesh.cell_count());
  for (const std::uint32_t cell : cells) reached[cell] = 1;
  refuse(who, ": the cells must form one connected line, but ",
         cell_in_words(mesh,
                       static_cast<std::size_t>(std::ranges::find(reached, 0) - reached.begin())),
         " is not joined to cell ", cells.front());
}

void Chain::reverse() {
  std::reverse(nodes.begin() + (closed() ? 1 : 0), nodes.end());
  std::ranges::reverse(cells);
}

std::vector<Coordinates> Chain::path(std::span<const double> coordinates,
                                     const Space& space) const {
  std::vector<Coordinates> points;
  for (std::size_t k = 0; k <= cells.size(); ++k) {
    const Coordinates point =
        coordinates_at(coordinates, space.dimension(), nodes[k % nodes.size()]);
    points.push_back(k > 0 && space.wraps() ? points.back() + space.offset(points.back(), point)
                                            : point);
  }
  return points;
}

std::vector<double> lengths_along(std::span<const Coordinates> path) {
  std::vector<double> lengths(path.size());
  for (std::size_t k = 1; k < path.size(); ++k)
    lengths[k] = lengths[k - 1] + norm(path[k] - path[k - 1]);
  return lengths;
}

bool chain_fits(std::span<const Coordinates> path, const MeshLimits& limits) {
  const auto [shortest, longest] = widened(limits, path);
  for (std::size_t k = 1; k < path.size(); ++k) {
    const double length = norm(path[k] - path[k - 1]);
    if (length < shortest || length > longest) return false;
  }
  return true;
}

Traced remesh_chain(const MemberView& member, const Chain& chain, const Space& space,
                    const MeshLimits& limits) {
  const std::vector<Coordinates> path = chain.path(member.nodes, space);
  if (chain_fits(path, limits)) return unchanged(copy(member));
  const std::vector<double> lengths = lengths_along(path);
  const std::vector<Planned> planned = plan(path, lengths, limits, chain.closed());
  const auto nodes = std::span(planned).first(planned.size() - (chain.closed() ? 1 : 0));

  Traced result{{.dimension = member.dimension,
                 .cells = cells_in_order(nodes.size(), chain.closed()),
                 .cell_type = CellType::line},
                {}};
  Member& made = result.member;
  for (const Planned& node : nodes) {
    const std::uint32_t old = chain.nodes[node.after];
    const Coordinates fresh = chain.closed() ? space.inside(node.position) : node.position;
    const Coordinates at = node.kept ? coordinates_at(member.nodes, member.dimension, old) : fresh;
    made.nodes.insert(made.nodes.end(), at.data(), at.data() + member.dimension);
    result.sources.push_back(node.kept ? static_cast<std::int32_t>(old) : kNew);
    result.added += node.kept ? 0U : 1U;
  }
  for (const FieldView& field : member.fields) {
    const auto rise = [](double from, double to, std::size_t) { return to - from; };
    made.fields.push_back({field.name,
                           on_new_nodes(field.values, field.components, chain, nodes, rise),
                           field.components});
  }
  for (const FieldView& field : member.cell_fields)
    made.cell_fields.push_back(
        {field.name, on_new_cells(field, chain, lengths, planned), field.components});
  if (!member.labels.empty()) {
    made.labels = on_new_nodes(member.labels, member.dimension, chain, nodes,
                               [&](double from, double to, std::size_t axis) {
                                 return offset(from, to, space.period(axis));
                               });
  }
  return result;
}

}  // namespace ammenkf::detail

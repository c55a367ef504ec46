#include "mesh/triangles/editable_mesh.hpp"

#include <utility>

#include "mesh/resample.hpp"
#include "mesh/triangles/sampler.hpp"

namespace ammenkf::detail {

EditableMesh::EditableMesh(const MemberView& mesh) {
  for (std::size_t node = 0; node < mesh.node_count(); ++node) add_node(point_at(mesh.nodes, node));
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell)
    add_cell(counterclockwise_corners(mesh, cell));
}

EditableMesh::Sector EditableMesh::sector_at(std::size_t corner) const {
  const Corners& corners = cells_[corner / 3];
  return {corner / 3, corners[(corner + 1) % 3], corners[(corner + 2) % 3]};
}

std::vector<EditableMesh::Sector> EditableMesh::star(std::size_t node) const {
  std::vector<Sector> sectors;
  sectors.reserve(8);  // a node has six neighbors on average
  for (std::size_t corner = first_corner_[node]; corner != kNoIndex;
       corner = next_corner_[corner]) {
    sectors.push_back(sector_at(corner));
  }
  return sectors;
}

EditableMesh::Sector EditableMesh::left_of(std::size_t from, std::size_t to) const {
  for (std::size_t corner = first_corner_[from]; corner != kNoIndex;
       corner = next_corner_[corner]) {
    if (const Sector sector = sector_at(corner); sector.right == to) return sector;
  }
  return {kNoIndex, kNoIndex, kNoIndex};
}

std::size_t EditableMesh::add_node(Point point) {
  points_.push_back(point);
  first_corner_.push_back(kNoIndex);
  return points_.size() - 1;
}

void EditableMesh::add_cell(const Corners& corners) {
  for (const std::size_t node : corners) {
    next_corner_.push_back(std::exchange(first_corner_[node], next_corner_.size()));
  }
  cells_.push_back(corners);
}

void EditableMesh::remove_cell(std::size_t cell) {
  // Each corner is unlinked from the list of its node.
  for (std::size_t k = 0; k < 3; ++k) {
    std::size_t* link = &first_corner_[cells_[cell][k]];
    while (*link != 3 * cell + k) link = &next_corner_[*link];
    *link = next_corner_[*link];
  }
  cells_[cell][0] = kNoIndex;
}

TracedMember EditableMesh::to_member(const MemberView& original) const {
  Member mesh{.dimension = 2};
  Sources node_sources;
  Sources cell_sources;
  std::size_t added = 0;
  std::vector<std::int32_t> new_index(points_.size());
  for (std::size_t node = 0; node < points_.size(); ++node) {
    if (first_corner_[node] == kNoIndex) continue;
    new_index[node] = static_cast<std::int32_t>(node_sources.size());
    const bool is_original = node < original.node_count();
    node_sources.push_back(is_original ? static_cast<std::int32_t>(node) : kNew);
    added += is_original ? 0U : 1U;
    mesh.nodes.insert(mesh.nodes.end(), {points_[node].x, points_[node].y});
  }
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
    if (!exists(cell)) continue;
    cell_sources.push_back(cell < triangle_count(original) ? static_cast<std::int32_t>(cell)
                                                           : kNew);
    for (const std::size_t node : cells_[cell]) mesh.cells.push_back(new_index[node]);
  }
  mesh =
      resample(original, TriangleSampler(original), std::move(mesh), {node_sources, cell_sources});
  return {std::move(mesh), std::move(node_sources), added};
}

}  // namespace ammenkf::detail

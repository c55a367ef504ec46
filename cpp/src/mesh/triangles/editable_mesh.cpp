#include "mesh/triangles/editable_mesh.hpp"

#include <utility>

#include "mesh/resample.hpp"
#include "mesh/triangles/sampler.hpp"

namespace ammenkf::detail {

EditableMesh::EditableMesh(const MemberView& mesh) {
  for (std::size_t node = 0; node < mesh.node_count(); ++node) add_node(point_at(mesh.nodes, node));
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell)
    add_cell(turning_left(mesh, cell));
}

EditableMesh::Wedge EditableMesh::wedge_at(std::size_t corner) const {
  const Corners& corners = cells_[corner / 3];
  return {corner / 3, corners[(corner + 1) % 3], corners[(corner + 2) % 3]};
}

std::vector<EditableMesh::Wedge> EditableMesh::star(std::size_t node) const {
  std::vector<Wedge> wedges;
  wedges.reserve(8);
  for (std::size_t corner = first_corner_[node]; corner != kNone; corner = next_corner_[corner]) {
    wedges.push_back(wedge_at(corner));
  }
  return wedges;
}

EditableMesh::Wedge EditableMesh::left_of(std::size_t from, std::size_t to) const {
  for (std::size_t corner = first_corner_[from]; corner != kNone; corner = next_corner_[corner]) {
    if (const Wedge wedge = wedge_at(corner); wedge.right == to) return wedge;
  }
  return {kNone, kNone, kNone};
}

std::size_t EditableMesh::add_node(Point point) {
  points_.push_back(point);
  first_corner_.push_back(kNone);
  return points_.size() - 1;
}

void EditableMesh::add_cell(const Corners& corners) {
  for (const std::size_t node : corners) {
    next_corner_.push_back(std::exchange(first_corner_[node], next_corner_.size()));
  }
  cells_.push_back(corners);
}

void EditableMesh::remove_cell(std::size_t cell) {
  for (std::size_t k = 0; k < 3; ++k) {
    std::size_t* link = &first_corner_[cells_[cell][k]];
    while (*link != 3 * cell + k) link = &next_corner_[*link];
    *link = next_corner_[*link];
  }
  cells_[cell][0] = kNone;
}

Traced EditableMesh::finish(const MemberView& member) const {
  Member mesh{.dimension = 2};
  Sources node_sources;
  Sources cell_sources;
  std::size_t added = 0;
  std::vector<std::int32_t> renamed(points_.size());
  for (std::size_t node = 0; node < points_.size(); ++node) {
    if (first_corner_[node] == kNone) continue;
    renamed[node] = static_cast<std::int32_t>(node_sources.size());
    node_sources.push_back(node < member.node_count() ? static_cast<std::int32_t>(node) : kNew);
    added += node < member.node_count() ? 0U : 1U;
    mesh.nodes.insert(mesh.nodes.end(), {points_[node].x, points_[node].y});
  }
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
    if (!alive(cell)) continue;
    cell_sources.push_back(cell < triangle_count(member) ? static_cast<std::int32_t>(cell) : kNew);
    for (const std::size_t node : cells_[cell]) mesh.cells.push_back(renamed[node]);
  }
  mesh = resample(member, TriangleSampler(member), std::move(mesh), {node_sources, cell_sources});
  return {std::move(mesh), std::move(node_sources), added};
}

}  // namespace ammenkf::detail

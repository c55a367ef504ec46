#pragma once

#include <vector>

#include "mesh/sampler.hpp"
#include "mesh/triangles/triangulation.hpp"
#include "search/box_tree.hpp"

namespace ammenkf::detail {

/// The boundary of a triangular mesh, whose arrays must outlive it.
class Outline {
 public:
  explicit Outline(const MemberView& mesh);

  /// Whether a point is on it, to a millionth of an edge.
  [[nodiscard]] bool passes_through(Point point) const;

  [[nodiscard]] Nearest nearest(Point point, const Nearest& last) const;

 private:
  [[nodiscard]] BoundingBox box_of_edge(std::size_t edge) const;
  [[nodiscard]] double tolerance_of(std::size_t edge) const;
  [[nodiscard]] Foot foot_on(std::size_t edge, Point point) const;
  [[nodiscard]] BoxTree tree_of_edges() const;

  MemberView mesh_;
  std::vector<BoundaryEdge> edges_;
  BoxTree tree_;
};

}  // namespace ammenkf::detail

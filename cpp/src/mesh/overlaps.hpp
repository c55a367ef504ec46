#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "mesh/plane.hpp"
#include "mesh/sampler.hpp"

namespace ammenkf::detail {

/// Cuts triangles along a mesh, for conservative remapping. One thread may use it at a time.
class Overlaps {
 public:
  struct Piece {
    std::size_t cell;
    double area;
  };

  explicit Overlaps(const Sampler& mesh) : mesh_(mesh), seen_(mesh.mesh().cell_count()) {}

  /// The mesh's cells that share area with the triangle. Valid until the next call.
  std::span<const Piece> of(const Triangle& triangle);

 private:
  const Sampler& mesh_;
  std::vector<std::uint32_t> seen_;  ///< the last call that looked at each cell
  std::uint32_t call_ = 0;
  std::vector<Piece> pieces_;
  std::vector<Triangle> others_;
};

/// The mean of a cell field over the pieces, or NaN if there are none. A constant stays exact.
double mean_over(std::span<const Overlaps::Piece> pieces, Column values);

}  // namespace ammenkf::detail

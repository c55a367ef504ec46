#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "ammenkf/member.hpp"
#include "mesh/uniform_grid.hpp"
#include "support/random.hpp"

namespace ammenkf {

/// Returns triangles on [0, width] x [0, 1], with about `cells` along each side. With a `grading`
/// of 1 the nodes are perturbed at random, and with a larger one they crowd toward the origin. The
/// labels are the nodes, and the vector "u" and the cell field "c" equal `level` everywhere.
inline Member rectangle_member(std::size_t cells, double width, double grading, double level) {
  const double spacing = 1.0 / static_cast<double>(cells);
  Member member = detail::uniform_triangles({{0.0, 0.0}, {1.0, 1.0}}, spacing);
  detail::Random random(cells, detail::Purpose::model, 0, 0);
  for (std::size_t k = 0; k < member.nodes.size(); ++k) {
    double& x = member.nodes[k];
    if (x > 0.0 && x < 1.0 && grading == 1.0) x += 0.3 * spacing * (random.uniform() - 0.5);
    x = std::pow(x, grading) * (k % 2 == 0 ? width : 1.0);
  }
  member.labels = member.nodes;
  member.fields = {{"u", std::vector<double>(member.nodes.size(), level), 2}};
  member.cell_fields = {{"c", std::vector<double>(member.cell_count(), level)}};
  return member;
}

}  // namespace ammenkf

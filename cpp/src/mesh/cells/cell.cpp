#include "mesh/cells/cell.hpp"

#include "geometry/facet.hpp"

namespace ammenkf::detail {
namespace {

// The nodes are in the order of VTK, and each side runs counterclockwise as seen from outside.
constexpr std::array<CornerSet, 4> kTetraSides{
    {{{0, 2, 1}, 3}, {{0, 1, 3}, 3}, {{1, 2, 3}, 3}, {{0, 3, 2}, 3}}};
constexpr std::array<CornerSet, 5> kWedgeSides{
    {{{0, 2, 1}, 3}, {{3, 4, 5}, 3}, {{0, 1, 4, 3}, 4}, {{1, 2, 5, 4}, 4}, {{2, 0, 3, 5}, 4}}};
constexpr std::array<CornerSet, 6> kHexahedronSides{{{{0, 3, 2, 1}, 4},
                                                     {{4, 5, 6, 7}, 4},
                                                     {{0, 1, 5, 4}, 4},
                                                     {{1, 2, 6, 5}, 4},
                                                     {{2, 3, 7, 6}, 4},
                                                     {{3, 0, 4, 7}, 4}}};

// A six-node triangle lists its corners, and then the middle nodes of its edges. Its outline has
// six sides, and its middle nodes cut it into four triangles.
constexpr std::array<std::uint8_t, 6> kTriangle6Outline{0, 3, 1, 4, 2, 5};
constexpr std::array<CornerSet, 4> kTriangle6Simplices{
    {{{0, 3, 5}, 3}, {{3, 1, 4}, 3}, {{5, 4, 2}, 3}, {{3, 4, 5}, 3}}};

CornerSet corner_set(std::initializer_list<std::size_t> corners) {
  CornerSet set{};
  for (const std::size_t corner : corners)
    set.corners[set.count++] = static_cast<std::uint8_t>(corner);
  return set;
}

}  // namespace

void Cell::project_corners(CellType type) {
  // Corners that are this close, in radii, differ only by rounding.
  constexpr double kSamePoint = 4e-15;
  // A corner near or past the rim of the hemisphere is projected as if it had this height, in
  // radii. Its coordinates then stay finite, and are so large that the checks refuse the cell.
  constexpr double kMinHeight = 1e-3;

  // A cell of a longitude-latitude grid has two corners at a pole, which are merged.
  std::size_t kept = 0;
  Coordinates total{};
  for (std::size_t k = 0; k < count_; ++k) {
    const Coordinates& next = k + 1 < count_ ? corners_[k + 1] : origin_;
    const bool repeated =
        squared_norm(next - corners_[k]) <= std::pow(kSamePoint * space_.radius(), 2);
    if (repeated && type != CellType::triangle6 && kept + count_ - k > 3) continue;
    total = total + corners_[k];
    nodes_[kept] = nodes_[k];
    corners_[kept++] = corners_[k];
  }
  count_ = kept;
  compass_ = TangentFrame::around(unit(total));
  for (std::size_t k = 0; k < count_; ++k) {
    const double height = std::max(dot(corners_[k], compass_.up), kMinHeight * space_.radius());
    corners_[k] = projected(corners_[k], height);
  }
}

// A quadrilateral is convex if its diagonals cross between their ends.
bool Cell::is_convex_quad() const {
  // The crossing must be this fraction of a diagonal away from its ends. At a corner that is nearly
  // straight, the bilinear map is nearly singular, and the polygon's coordinates are safer.
  constexpr double kEndMargin = 1e-6;
  const Coordinates first = corners_[2] - corners_[0];
  const Coordinates second = corners_[3] - corners_[1];
  // These are the fractions along each diagonal times twice_area², which avoids a division.
  const double twice_area = cross2d(first, second);
  const double along_first = twice_area * cross2d(corners_[1] - corners_[0], second);
  const double along_second = twice_area * cross2d(corners_[1] - corners_[0], first);
  return std::min(along_first, along_second) > kEndMargin * twice_area * twice_area &&
         std::max(along_first, along_second) < (1.0 - kEndMargin) * twice_area * twice_area;
}

std::size_t Cell::dimension() const {
  if (shape_ == Shape::segment) return 1;
  return shape_ >= Shape::tetra ? 3 : 2;
}

Coordinates Cell::global(const Coordinates& point) const {
  if (!space_.is_sphere()) return origin_ + point;
  return space_.inside(space_.radius() * compass_.up + point[0] * compass_.east +
                       point[1] * compass_.north);
}

Coordinates Cell::middle() const {
  Coordinates total{};
  for (const Coordinates& corner : corners()) total = total + corner;
  return (1.0 / static_cast<double>(count_)) * total;
}

// A parabola from a through m to b has the control point 2 m − (a + b) / 2.
Coordinates Cell::control_point(std::size_t k) const {
  if (shape_ != Shape::triangle6 || k < 3) return corners_[k];
  return 2.0 * corners_[k] - 0.5 * (corners_[k - 3] + corners_[(k - 2) % 3]);
}

BoundingBox Cell::local_box() const {
  BoundingBox box;
  for (std::size_t k = 0; k < count_; ++k) box.include(control_point(k));
  return box;
}

BoundingBox Cell::box() const {
  if (!space_.is_sphere()) return shifted(local_box(), origin_);
  // Between its corners, the cell bulges outward by at most the height of the cap that holds them.
  BoundingBox box;
  double lowest_height = space_.radius();
  for (std::size_t k = 0; k < count_; ++k) {
    const Coordinates corner = global(control_point(k));
    box.include(corner);
    lowest_height = std::min(lowest_height, dot(corner, compass_.up));
  }
  return box.widened(space_.radius() - lowest_height);
}

std::size_t Cell::side_count() const {
  if (shape_ == Shape::wedge) return kWedgeSides.size();
  return shape_ == Shape::hexahedron ? kHexahedronSides.size() : count_;
}

CornerSet Cell::side(std::size_t index) const {
  switch (shape_) {
    case Shape::segment:
      return corner_set({index});
    case Shape::triangle6:
      return corner_set({kTriangle6Outline[index], kTriangle6Outline[(index + 1) % 6]});
    case Shape::tetra:
      return kTetraSides[index];
    case Shape::wedge:
      return kWedgeSides[index];
    case Shape::hexahedron:
      return kHexahedronSides[index];
    default:
      return corner_set({index, index + 1 < count_ ? index + 1 : 0});
  }
}

// The diagonal starts at the corner with the lowest node index, on which both cells agree.
std::array<CornerSet, 2> Cell::split_side(CornerSet side) const {
  if (side.count < 4) return {side, CornerSet{}};
  const auto first = static_cast<std::size_t>(
      std::ranges::min_element(side.corners, {}, [&](auto k) { return nodes_[k]; }) -
      side.corners.begin());
  const auto corner = [&](std::size_t k) { return side.corners[(first + k) % 4]; };
  return {CornerSet{{corner(0), corner(1), corner(2)}, 3},
          CornerSet{{corner(0), corner(2), corner(3)}, 3}};
}

// The simplices join the corner with the lowest node index to each side that it is not on.
std::span<const CornerSet> Cell::simplices(SimplexStorage& storage) const {
  if (shape_ == Shape::triangle6) return kTriangle6Simplices;
  if (count_ == dimension() + 1) {
    storage[0] = {{0, 1, 2, 3}, static_cast<std::uint8_t>(count_)};
    return {storage.data(), 1};
  }
  const auto apex = static_cast<std::uint8_t>(std::ranges::min_element(nodes()) - nodes().begin());
  std::size_t count = 0;
  for (std::size_t k = 0; k < side_count(); ++k) {
    const CornerSet opposite = side(k);
    if (std::ranges::count(std::span(opposite.corners).first(opposite.count), apex) > 0) continue;
    for (const auto& [base, base_count] : split_side(opposite)) {
      if (base_count == 0) continue;
      storage[count++] = {{apex, base[0], base[1], base[2]},
                          static_cast<std::uint8_t>(base_count + 1)};
    }
  }
  return {storage.data(), count};
}

double Cell::size(const CornerSet& simplex) const {
  const auto edge = [&](std::size_t k) {
    return corners_[simplex.corners[k]] - corners_[simplex.corners[0]];
  };
  if (simplex.count == 2) return edge(1)[0];
  if (simplex.count == 3) return cross2d(edge(1), edge(2)) / 2.0;
  return dot(cross(edge(1), edge(2)), edge(3)) / 6.0;
}

double Cell::size() const {
  SimplexStorage storage;  // NOLINT(*-member-init): written before read
  double total = 0.0;
  for (const CornerSet& simplex : simplices(storage)) total += size(simplex);
  return total;
}

std::span<const double> Cell::jacobians(PerCorner& storage) const {
  if (count_ == dimension() + 1) return {};
  if (shape_ == Shape::triangle6) {
    // J = ∂x/∂s × ∂x/∂t. Both derivatives are linear, and have twice these values at the corners.
    const std::array along_s{control_point(3) - control_point(0),
                             control_point(1) - control_point(3),
                             control_point(4) - control_point(5)};
    const std::array along_t{control_point(5) - control_point(0),
                             control_point(4) - control_point(3),
                             control_point(2) - control_point(5)};
    for (std::size_t k = 0; k < 3; ++k) {
      const std::size_t next = (k + 1) % 3;
      storage[k] = 2.0 * cross2d(along_s[k], along_t[k]);
      storage[k + 3] = cross2d(along_s[k], along_t[next]) + cross2d(along_s[next], along_t[k]);
    }
    return {storage.data(), count_};
  }
  // The Jacobian at a corner is the size of the simplex that the corner forms with its neighbors. A
  // 2-D cell is one ring of corners. A wedge or hexahedron is a bottom ring and a top ring.
  const std::size_t ring = dimension() == 2 ? count_ : count_ / 2;
  for (std::size_t k = 0; k < count_; ++k) {
    const std::size_t ring_start = k < ring ? 0 : ring;
    const std::size_t next = ring_start + (k + 1) % ring;
    const std::size_t previous = ring_start + (k + ring - 1) % ring;
    if (ring == count_) {
      storage[k] = size(corner_set({k, next, previous}));
    } else {
      storage[k] = k < ring ? size(corner_set({k, next, previous, k + ring}))
                            : size(corner_set({k, previous, next, k - ring}));
    }
  }
  return {storage.data(), count_};
}

bool Cell::crosses_itself() const {
  if (shape_ != Shape::polygon) return false;
  for (std::size_t i = 0; i < count_; ++i) {
    // Adjacent sides always touch, and the last side is adjacent to the first.
    for (std::size_t j = i + 2; j < (i == 0 ? count_ - 1 : count_); ++j) {
      if (segments_meet(corners_[i], corners_[i + 1], corners_[j], corners_[(j + 1) % count_]))
        return true;
    }
  }
  return false;
}

}  // namespace ammenkf::detail

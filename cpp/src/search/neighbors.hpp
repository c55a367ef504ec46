#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Finds the sites within a radius of a point.
///
/// Sites are sorted into strips along the first axis, which are one radius wide, and along each
/// strip. Memory is therefore proportional to the sites alone, however small the radius.
class Neighbors {
 public:
  struct Found {
    std::size_t site;
    double distance;
  };

  Neighbors(std::span<const double> sites, const Space& space, double radius);

  void find(const double* point, std::vector<Found>& found) const;

 private:
  /// Whole numbers, along the third axis and the second.
  using Strip = std::pair<double, double>;

  struct Site {
    Strip strip;
    Coordinates at;
    std::size_t index;
  };

  /// A strip and those on either side, once each.
  struct Beside {
    std::array<double, 3> strips;
    std::size_t count;
  };

  [[nodiscard]] double strip_of(const Coordinates& point, std::size_t axis) const;
  [[nodiscard]] Beside beside(const Coordinates& point, std::size_t axis) const;
  void scan(const Coordinates& center, const Strip& strip, double from, double to,
            std::vector<Found>& found) const;

  Space space_;
  double radius_;
  Coordinates turns_{};  ///< the strips around a periodic axis
  std::vector<Site> sites_;
};

}  // namespace ammenkf::detail

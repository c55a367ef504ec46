#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Finds the sites within a radius of a point, in one or two dimensions.
///
/// Sites are sorted into strips one radius high, and along each strip. Memory is therefore
/// proportional to the sites alone, however small the radius.
class Neighbors {
 public:
  struct Found {
    std::size_t site;
    double distance;
  };

  Neighbors(std::span<const double> sites, const Space& space, double radius);

  void find(const double* point, std::vector<Found>& found) const;

 private:
  struct Site {
    double strip;
    double x;
    double y;
    std::size_t index;
  };

  [[nodiscard]] Site site_at(const double* point, std::size_t index) const;
  void scan(const Site& center, double strip, double from, double to,
            std::vector<Found>& found) const;

  std::size_t dimension_;
  double radius_;
  std::optional<Interval> domain_;
  std::vector<Site> sites_;
};

}  // namespace ammenkf::detail

#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "ammenkf/filters.hpp"
#include "filters/departures.hpp"
#include "filters/inverse_root.hpp"
#include "filters/weights.hpp"
#include "search/neighbors.hpp"

namespace ammenkf::detail {

/// Updates each point of a state with the observations in its reach.
class LocalFilter {
 public:
  /// `sites` are the locations of the departures, (count, dimension).
  LocalFilter(Departures departures, std::span<const double> sites, const Space& space,
              double radius, const Filter& filter, std::vector<double> inflations);

  /// The columns are (width, points). Returns false if they are not finite. Safe on many threads.
  [[nodiscard]] bool apply(const Columns& columns, std::size_t width,
                           const double* locations) const;

 private:
  class Point;

  Departures departures_;
  std::vector<double> squared_norms_;  ///< of each observation's anomalies
  Neighbors neighbors_;
  std::size_t dimension_;
  double radius_;
  Filter filter_;
  std::vector<double> inflations_;  ///< at each observation
  InverseRoot inverse_root_;
};

}  // namespace ammenkf::detail

#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "ammenkf/filters.hpp"
#include "filters/departures.hpp"
#include "filters/inverse_root.hpp"
#include "filters/spread_control.hpp"
#include "filters/weights.hpp"
#include "search/neighbors.hpp"

namespace ammenkf::detail {

/// Updates each point of a state with the observations in its reach.
class LocalFilter {
  class Point;

 public:
  /// `sites` are the locations of the departures, (count, dimension).
  LocalFilter(Departures departures, std::span<const double> sites, const Space& space,
              double radius, const Filter& filter, std::vector<double> inflations);

  /// The columns are (width, points). Returns false if they are not finite. Safe on many threads.
  /// Unless `only` is empty, the points that it does not mark are passed over.
  [[nodiscard]] bool apply(const Columns& columns, std::size_t width, const double* locations,
                           const std::vector<bool>& only = {}) const;

  [[nodiscard]] std::vector<Reach> reaches(std::span<const double> locations) const;

  /// The update at one place after another, as a matrix. One thread may use it at a time.
  class Probe {
   public:
    explicit Probe(const LocalFilter& filter);
    Probe(const Probe&) = delete;
    Probe& operator=(const Probe&) = delete;
    ~Probe();

    /// How far the nearest observation is, or infinity if none is in reach.
    double clearance(const double* location);

    /// At the last location: over how short a distance the weights may change. A precise
    /// observation keeps nearly all of its effect until close to the end of its reach.
    [[nodiscard]] double shortest_scale() const;

    /// At the last location: the (members, stride) weights that the anomalies have in each member's
    /// increment, to about a thousandth.
    void weights(float* out, std::size_t stride);

   private:
    std::unique_ptr<Point> point_;
  };

  [[nodiscard]] std::size_t members() const { return departures_.members; }
  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  [[nodiscard]] double radius() const { return radius_; }

  /// About the size of the weights that one average observation makes, as a root sum of squares.
  [[nodiscard]] double strength() const { return strength_; }

  /// The least that a probe may find.
  [[nodiscard]] double shortest_scale() const { return shortest_scale_; }

 private:
  Departures departures_;
  std::vector<double> squared_norms_;  ///< of each observation's anomalies
  Neighbors neighbors_;
  std::size_t dimension_;
  double radius_;
  Filter filter_;
  std::vector<double> inflations_;  ///< at each observation
  InverseRoot inverse_root_;
  double strength_ = 0.0;
  double shortest_scale_ = 0.0;
};

}  // namespace ammenkf::detail

#pragma once

#include "mesh/cells/chain.hpp"

namespace ammenkf::detail {

/// A member's markers in their order along its curve.
class Curve {
 public:
  /// The mesh's arrays must be checked. Throws unless its segments form one curve.
  explicit Curve(const MemberView& mesh, std::string_view who = "member");

  [[nodiscard]] const Chain& chain() const { return chain_; }
  [[nodiscard]] const CoincidentNodes& coincident() const { return coincident_; }
  /// The markers' positions in order. The path of a closed curve ends with its first marker again.
  [[nodiscard]] const std::vector<Coordinates>& path() const { return path_; }

  /// Moves the markers to other (nodes, 2) coordinates, such as their labels.
  void place(std::span<const double> coordinates);

  /// Makes a closed curve run counterclockwise. An open curve is made to run up the axis along
  /// which its ends are further apart.
  void orient();

  /// Does the same for a closed curve, but makes an open curve run in the direction of another.
  void orient_like(const Curve& other);

  /// Returns the fraction of the total arclength at each point of the path.
  [[nodiscard]] std::vector<double> fractions() const;

 private:
  void reverse();

  /// Returns the chords x(1 − f) − x(f) for some arclength fractions f under 1/2. Reversing the
  /// curve negates all of them, so they show its direction even if its ends are close together.
  [[nodiscard]] std::vector<Coordinates> symmetric_chords() const;

  CoincidentNodes coincident_;
  Chain chain_;
  std::vector<Coordinates> path_;
};

/// Returns twice the area inside a closed path, which is positive if it runs counterclockwise.
double twice_area(std::span<const Coordinates> path);

/// Returns a coordinate from 0 to 1 for each marker of each curve, such that points with the same
/// coordinate correspond. It is the fraction of the arclength, which on closed curves is measured
/// from the starts that make them agree best. The curves must be all open or all closed.
std::vector<std::vector<double>> arclength_coordinates(std::span<const Curve> curves);

}  // namespace ammenkf::detail

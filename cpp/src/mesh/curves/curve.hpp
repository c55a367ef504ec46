#pragma once

#include "mesh/cells/chain.hpp"

namespace ammenkf::detail {

/// A member's markers in their order along its curve.
class Curve {
 public:
  /// The mesh's arrays are checked. Throws unless it is one curve.
  explicit Curve(const MemberView& mesh, std::string_view who = "member");

  [[nodiscard]] const Chain& chain() const { return chain_; }
  [[nodiscard]] const CoincidentNodes& twins() const { return twins_; }
  /// As in Chain.
  [[nodiscard]] const std::vector<Coordinates>& path() const { return path_; }

  /// Puts the markers at other coordinates, such as their labels.
  void place(std::span<const double> coordinates);

  /// Makes a closed curve run counterclockwise, and an open one along its longer axis.
  void orient();
  /// Makes an open curve run the way of another instead.
  void orient_like(const Curve& other);

  /// For each point of the path, the fraction of the length that comes before it.
  [[nodiscard]] std::vector<double> fractions() const;

 private:
  void reverse();
  /// From the point at some fractions of the way back from its end, to those as far from its start.
  [[nodiscard]] std::vector<Coordinates> spans() const;

  CoincidentNodes twins_;
  Chain chain_;
  std::vector<Coordinates> path_;
};

/// Twice the signed area inside a closed path.
double twice_area(std::span<const Coordinates> path);

/// For each member and marker, a number from 0 to 1 at which the members correspond: the fraction
/// of the length, from where the curves agree best. The curves are all open or all closed.
std::vector<std::vector<double>> pair_along(std::span<const Curve> curves);

}  // namespace ammenkf::detail

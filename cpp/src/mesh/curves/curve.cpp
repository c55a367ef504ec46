#include "mesh/curves/curve.hpp"

#include "mesh/curves/alignment.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

Curve::Curve(const MemberView& mesh, std::string_view who)
    : coincident_(coincident_nodes(mesh, Space(2))), chain_(mesh, coincident_, who) {
  place(mesh.nodes);
}

void Curve::place(std::span<const double> coordinates) {
  path_ = chain_.path(coordinates, Space(2));
}

void Curve::reverse() {
  chain_.reverse();
  std::ranges::reverse(path_);
}

void Curve::orient() {
  const Coordinates chord = path_.back() - path_.front();
  const double advance = std::abs(chord[0]) >= std::abs(chord[1]) ? chord[0] : chord[1];
  if ((chain_.closed() ? twice_area(path_) : advance) < 0.0) reverse();
}

void Curve::orient_like(const Curve& other) {
  orient();
  if (chain_.closed()) return;
  const std::vector<Coordinates> chords = symmetric_chords();
  const std::vector<Coordinates> other_chords = other.symmetric_chords();
  double agreement = 0.0;
  for (std::size_t k = 0; k < chords.size(); ++k) agreement += dot(chords[k], other_chords[k]);
  if (agreement < 0.0) reverse();
}

std::vector<double> Curve::fractions() const {
  std::vector<double> lengths = lengths_along(path_);
  const double total = lengths.back();
  require(total > 0.0, "the labels of a curve must not all be the same");
  for (double& length : lengths) length /= total;
  return lengths;
}

std::vector<Coordinates> Curve::symmetric_chords() const {
  // The chords only decide a sign, so their number is not critical.
  constexpr std::size_t kChords = 16;
  const std::vector<double> at_markers = fractions();
  const auto point_at_fraction = [&](double fraction) {
    const auto k = static_cast<std::size_t>(std::ranges::upper_bound(at_markers, fraction) -
                                            at_markers.begin());
    const double along = (fraction - at_markers[k - 1]) / (at_markers[k] - at_markers[k - 1]);
    return path_[k - 1] + along * (path_[k] - path_[k - 1]);
  };
  std::vector<Coordinates> chords(kChords);
  for (std::size_t k = 0; k < kChords; ++k) {
    const double fraction = (static_cast<double>(k) + 0.5) / (2.0 * kChords);
    chords[k] = point_at_fraction(1.0 - fraction) - point_at_fraction(fraction);
  }
  return chords;
}

double twice_area(std::span<const Coordinates> path) {
  double total = 0.0;
  for (std::size_t k = 1; k + 1 < path.size(); ++k)
    total += cross2d(path[k] - path[0], path[k + 1] - path[0]);
  return total;
}

std::vector<std::vector<double>> arclength_coordinates(std::span<const Curve> curves) {
  const std::vector<double> starts =
      curves.front().chain().closed() ? aligned_starts(curves) : std::vector<double>(curves.size());
  std::vector<std::vector<double>> result;
  for (std::size_t i = 0; i < curves.size(); ++i) {
    const Chain& chain = curves[i].chain();
    const CoincidentNodes& coincident = curves[i].coincident();
    const std::vector<double> fractions = curves[i].fractions();
    std::vector<double>& coordinates = result.emplace_back(coincident.size());
    for (std::size_t k = 0; k < chain.nodes.size(); ++k) {
      coordinates[chain.nodes[k]] =
          wrap(fractions[k] - starts[i], Interval{0.0, 1.0, chain.closed()});
    }
    for (std::size_t node = 0; node < coincident.size(); ++node)
      coordinates[node] = coordinates[coincident[node]];
  }
  return result;
}

}  // namespace ammenkf::detail

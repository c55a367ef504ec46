#include "analysis/own_points.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "support/check.hpp"
#include "support/moments.hpp"

namespace ammenkf::detail {
namespace {

/// How far interpolated increments may be off, as a fraction of their root mean square: over all
/// members, and for any one.
constexpr double kTolerance = 0.009;
constexpr double kMemberTolerance = 0.013;

Columns columns_of(const Batch& batch, double* out) {
  const std::size_t columns = batch.layout->width * batch.points;
  return {batch.values.data(), out, columns, columns};
}

Batch part_of(const Batch& whole, std::span<const std::uint32_t> points) {
  const std::size_t dimension = whole.locations.size() / whole.points;
  const std::size_t lines = whole.values.size() / whole.points;
  Batch part{.layout = whole.layout, .points = points.size()};
  for (const std::uint32_t point : points) {
    part.owners.push_back(whole.owners[point]);
    for (std::size_t axis = 0; axis < dimension; ++axis)
      part.locations.push_back(whole.locations[point * dimension + axis]);
  }
  part.values.resize(lines * points.size());
  for (std::size_t line = 0, at = 0; line < lines; ++line) {
    for (const std::uint32_t point : points)
      part.values[at++] = whole.values[line * whole.points + point];
  }
  return part;
}

std::vector<double> increments_by(const Transform& transform, WeightLattice* lattice,
                                  const Batch& batch) {
  std::vector<double> increments(batch.layout->width * batch.points);
  require(transform.increments(columns_of(batch, increments.data()), batch.owners,
                               batch.locations.data(), lattice),
          kTooLarge);
  return increments;
}

/// The points of the members whose own increments are too small beside a lattice's error.
std::vector<std::uint32_t> doubtful_points(const Batch& batch, std::span<const double> increments,
                                           std::span<const double> errors) {
  const std::size_t width = batch.layout->width;
  std::vector<double> margins(errors.size());
  for (std::size_t c = 0; c < width; ++c) {
    for (std::size_t k = 0; k < batch.points; ++k) {
      const std::size_t line = batch.owners[k] * width + c;
      margins[line] +=
          std::pow(kMemberTolerance * increments[c * batch.points + k], 2) - errors[line];
    }
  }
  std::vector<bool> doubtful(errors.size() / width);
  for (std::size_t line = 0; line < margins.size(); ++line) {
    if (margins[line] < 0.0) doubtful[line / width] = true;
  }
  std::vector<std::uint32_t> points;
  for (std::uint32_t k = 0; k < batch.points; ++k) {
    if (doubtful[batch.owners[k]]) points.push_back(k);
  }
  return points;
}

}  // namespace

Scratch analysis_of(const Batch& batch, const Transform* transform, WeightLattice* lattice) {
  if (transform == nullptr) return batch.values;
  Scratch updated(batch.values.size());
  require(transform->apply(columns_of(batch, updated.data()), batch.layout->width,
                           batch.locations.data(), lattice),
          kTooLarge);
  return updated;
}

Sample::Sample(const Batch& whole, std::size_t wanted, const Transform* transform)
    : step(whole.points / wanted + 1) {
  std::vector<std::uint32_t> points(whole.points / step);
  for (std::size_t k = 0; k < points.size(); ++k)
    points[k] = static_cast<std::uint32_t>(k * step + step / 2);
  batch = part_of(whole, points);
  analysis = analysis_of(batch, transform);
}

// Relaxation, above all, can make much of a small error in the weights.
double Sample::excess(const Transform& transform, WeightLattice& lattice) {
  const Scratch interpolated = analysis_of(batch, &transform, &lattice);
  const std::size_t width = batch.layout->width;
  const std::size_t columns = width * batch.points;
  const Moments forecast(batch.values.data(), analysis.size() / columns, columns, columns);
  errors.assign(analysis.size() / batch.points, 0.0);
  std::vector<double> found(width);
  std::vector<double> allowed(width);
  for (std::size_t line = 0; line < errors.size(); ++line) {
    const std::size_t c = line % width;
    for (std::size_t k = 0, at = line * batch.points; k < batch.points; ++k, ++at) {
      const double rounding = 1e-14 * std::abs(analysis[at]);
      const double least =
          std::pow(lattice.least_weight(), 2) * forecast.variance[c * batch.points + k];
      errors[line] +=
          std::pow(std::max(std::abs(interpolated[at] - analysis[at]) - rounding, 0.0), 2);
      allowed[c] += std::max(std::pow(analysis[at] - batch.values[at], 2), least);
    }
    found[c] += errors[line];
    errors[line] /= static_cast<double>(batch.points);
  }
  double worst = 0.0;
  for (std::size_t c = 0; c < width; ++c) {
    if (found[c] > 0.0) worst = std::max(worst, std::sqrt(found[c] / allowed[c]) / kTolerance);
  }
  return worst;
}

std::unique_ptr<WeightLattice> lattice_for(const Tile& batches, std::span<Sample> samples,
                                           const Transform& transform) {
  BoundingBox box;
  std::size_t points = 0;
  for (const Batch& batch : batches) {
    box.include(box_of(batch.locations, batch.locations.size() / batch.points));
    points += batch.points;
  }
  return transform.lattice(box, points, [&](WeightLattice& lattice) {
    double worst = 0.0;
    for (Sample& sample : samples) worst = std::max(worst, sample.excess(transform, lattice));
    return worst;
  });
}

std::vector<double> increments_of(const Batch& batch, const Sample& sample,
                                  const Transform* transform, WeightLattice* lattice) {
  if (transform == nullptr) return std::vector<double>(batch.layout->width * batch.points);
  std::vector<double> increments = increments_by(*transform, lattice, batch);
  if (lattice == nullptr) return increments;
  const std::vector<std::uint32_t> points = doubtful_points(batch, increments, sample.errors);
  if (points.empty()) return increments;
  const std::vector<double> exact = increments_by(*transform, nullptr, part_of(batch, points));
  for (std::size_t k = 0; k < exact.size(); ++k)
    increments[k / points.size() * batch.points + points[k % points.size()]] = exact[k];
  return increments;
}

}  // namespace ammenkf::detail

#include "pipeline/interpolated_weights.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numeric>

#include "support/check.hpp"
#include "support/moments.hpp"

namespace ammenkf::detail {
namespace {

/// How far interpolated increments may be off, as a fraction of their root mean square: over all
/// members, and for any one.
constexpr double kWeightTolerance = 0.009;
constexpr double kMemberTolerance = 0.013;

/// Likewise for any one member, at about this many points where the increments are large.
constexpr double kPeakTolerance = 0.018;
constexpr std::size_t kPeaks = 15;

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

std::vector<double> increments_by(const Weighing& weighing, WeightLattice* lattice,
                                  const Batch& batch) {
  std::vector<double> increments(batch.layout->width * batch.points);
  if (!weighing.transform) return increments;
  require(weighing.transform->increments(columns_of(batch, increments.data()),
                                         weighing.spread_controls(*batch.layout), batch.owners,
                                         batch.locations.data(), lattice),
          kTooLarge);
  return increments;
}

/// Points of each column, picked in proportion to the size of their increments. A field may have
/// all of its spread in a patch that an even sample misses.
std::vector<std::uint32_t> peaks_of(std::span<const double> increments, std::size_t points) {
  const std::size_t each = std::max<std::size_t>(4, kPeaks * points / increments.size());
  std::vector<std::uint32_t> peaks;
  for (std::size_t first = 0; first < increments.size(); first += points) {
    const auto column = increments.subspan(first, points);
    const double total = std::transform_reduce(column.begin(), column.end(), 0.0, std::plus(),
                                               [](double x) { return std::abs(x); });
    const double step = total / static_cast<double>(each);
    double left = 0.5 * step;
    for (std::uint32_t k = 0; k < points; ++k) {
      left -= std::abs(column[k]);
      if (left >= 0.0) continue;
      peaks.push_back(k);
      left += step;
    }
  }
  return peaks;
}

/// The squares of a sample's exact increments, in the shape of its values.
std::vector<double> squared_increments(const Sample& sample) {
  std::vector<double> squares(sample.analysis.size());
  for (std::size_t at = 0; at < squares.size(); ++at)
    squares[at] = std::pow(sample.analysis[at] - sample.batch.values[at], 2);
  return squares;
}

/// The error on an even sample in its worst column, over what is allowed. Relaxation, above all,
/// can make much of a small error in the weights.
double excess_of(const Sample& even, const WeightLattice& lattice) {
  const std::size_t width = even.batch.layout->width;
  const std::size_t columns = width * even.batch.points;
  const std::vector<double> squares = squared_increments(even);
  const Moments forecast(even.batch.values.data(), squares.size() / columns, columns, columns);
  double worst = 0.0;
  for (std::size_t c = 0; c < width; ++c) {
    double error = 0.0;
    double size = 0.0;
    for (std::size_t j = c * even.batch.points; j < (c + 1) * even.batch.points; ++j) {
      const double least = std::pow(lattice.least_weight(), 2) * forecast.variance[j];
      for (std::size_t at = j; at < squares.size(); at += columns) {
        error += even.errors[at];
        size += std::max(squares[at], least);
      }
    }
    if (error > 0.0) worst = std::max(worst, std::sqrt(error / size) / kWeightTolerance);
  }
  return worst;
}

/// For each member and column: by how much its own increments exceed what an even sample's error
/// calls for, as a sum of squares.
std::vector<double> own_margins(const Batch& batch, std::span<const double> increments,
                                const Sample& even) {
  const std::size_t width = batch.layout->width;
  const std::size_t sampled = even.batch.points;
  std::vector<double> errors(even.errors.size() / sampled);
  for (std::size_t line = 0; line < errors.size(); ++line) {
    const auto own = std::span(even.errors).subspan(line * sampled, sampled);
    errors[line] = std::reduce(own.begin(), own.end()) / static_cast<double>(sampled);
  }
  std::vector<double> margins(errors.size());
  for (std::size_t c = 0; c < width; ++c) {
    for (std::size_t k = 0; k < batch.points; ++k) {
      const std::size_t line = batch.owners[k] * width + c;
      margins[line] +=
          std::pow(kMemberTolerance * increments[c * batch.points + k], 2) - errors[line];
    }
  }
  return margins;
}

/// Likewise on the peaks alone. Each counts the less, the more likely it was to be picked.
std::vector<double> peak_margins(const Sample& peaks) {
  const std::size_t columns = peaks.batch.layout->width * peaks.batch.points;
  const std::vector<double> squares = squared_increments(peaks);
  std::vector<double> margins(squares.size() / peaks.batch.points);
  for (std::size_t j = 0; j < columns; ++j) {
    double size = 1e-300;
    for (std::size_t at = j; at < squares.size(); at += columns) size += squares[at];
    for (std::size_t at = j; at < squares.size(); at += columns) {
      margins[at / peaks.batch.points] +=
          (kPeakTolerance * kPeakTolerance * squares[at] - peaks.errors[at]) / std::sqrt(size);
    }
  }
  return margins;
}

}  // namespace

Scratch analysis_of(const Batch& batch, const Weighing& weighing, WeightLattice* lattice) {
  if (!weighing.transform) return batch.values;
  Scratch updated(batch.values.size());
  require(weighing.transform->apply(columns_of(batch, updated.data()),
                                    weighing.spread_controls(*batch.layout), batch.locations.data(),
                                    lattice),
          kTooLarge);
  return updated;
}

Sample::Sample(const Batch& whole, std::span<const std::uint32_t> points, const Weighing& weighing)
    : batch(part_of(whole, points)), analysis(analysis_of(batch, weighing)) {}

Sample even_sample(const Batch& whole, std::size_t wanted, const Weighing& weighing) {
  const std::size_t step = whole.points / wanted + 1;
  std::vector<std::uint32_t> points(whole.points / step);
  for (std::size_t k = 0; k < points.size(); ++k)
    points[k] = static_cast<std::uint32_t>(k * step + step / 2);
  return {whole, points, weighing};
}

void Sample::try_out(const Weighing& weighing, WeightLattice& lattice) {
  const Scratch interpolated = analysis_of(batch, weighing, &lattice);
  errors.resize(analysis.size());
  for (std::size_t at = 0; at < errors.size(); ++at) {
    const double rounding = 1e-14 * std::abs(analysis[at]);
    errors[at] = std::pow(std::max(std::abs(interpolated[at] - analysis[at]) - rounding, 0.0), 2);
  }
}

std::unique_ptr<WeightLattice> lattice_for(const Tile& batches, std::span<Sample> samples,
                                           const Weighing& weighing) {
  if (!weighing.transform) return nullptr;
  BoundingBox box;
  std::size_t points = 0;
  for (const Batch& batch : batches) {
    box.include(box_of(batch.locations, batch.locations.size() / batch.points));
    points += batch.points;
  }
  return weighing.transform->lattice(box, points, [&](WeightLattice& lattice) {
    double worst = 0.0;
    for (Sample& sample : samples) {
      sample.try_out(weighing, lattice);
      worst = std::max(worst, excess_of(sample, lattice));
    }
    return worst;
  });
}

std::vector<double> increments_of(const Batch& batch, const Sample& sample,
                                  const Weighing& weighing, WeightLattice* lattice) {
  std::vector<double> increments = increments_by(weighing, lattice, batch);
  if (lattice == nullptr) return increments;
  const std::size_t width = batch.layout->width;
  std::vector<double> margins = own_margins(batch, increments, sample);
  if (const auto picked = peaks_of(increments, batch.points); !picked.empty()) {
    Sample peaks(batch, picked, weighing);
    peaks.try_out(weighing, *lattice);
    std::ranges::transform(margins, peak_margins(peaks), margins.begin(), std::ranges::min);
  }
  std::vector<bool> doubtful(margins.size() / width);
  for (std::size_t line = 0; line < margins.size(); ++line) {
    if (margins[line] < 0.0) doubtful[line / width] = true;
  }
  const std::size_t dimension = batch.locations.size() / batch.points;
  std::vector<std::uint32_t> points;
  for (std::uint32_t k = 0; k < batch.points; ++k) {
    if (doubtful[batch.owners[k]] || lattice->is_rough_at(&batch.locations[k * dimension]))
      points.push_back(k);
  }
  if (points.empty()) return increments;
  const std::vector<double> exact = increments_by(weighing, nullptr, part_of(batch, points));
  for (std::size_t k = 0; k < exact.size(); ++k)
    increments[k / points.size() * batch.points + points[k % points.size()]] = exact[k];
  return increments;
}

}  // namespace ammenkf::detail

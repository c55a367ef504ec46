// Interpolated weights are checked against exact ones in three ways:
//
// 1. A tile's lattice is refined until it is accurate over all members, on an even sample.
// 2. A member gets exact weights in a batch if the error there is large beside its own increments,
//    either on the even sample or on a second sample of the largest increments.
// 3. A point gets exact weights if the lattice is rough around it.

#include "pipeline/batch_update.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <numeric>
#include <utility>

#include "filters/lattice_error.hpp"
#include "filters/lattice_fit.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"
#include "support/moments.hpp"
#include "support/rows.hpp"

namespace ammenkf::detail {
namespace {

// Each tolerance is on the root-mean-square error of the increments, as a fraction of their root
// mean square. Lower values take more nodes or more exact analyses. They are judgments toward an
// error of 1%, and benchmarks/increment.py measures the error that results. The ninth decile of its
// cases is 1.0%. It is 1.2% without the first check above, and 10% without the second.

/// For all members together, on the even sample. It is a little under 1%, as a sample can flatter.
constexpr double kEnsembleTolerance = 0.009;

/// For one member, on the even sample. It is looser, since otherwise about half of the members
/// would fail on a lattice that has only just passed.
constexpr double kMemberTolerance = 0.013;

/// For one member, on the sample of peaks. It is looser again, as so small a sample is noisy.
constexpr double kPeakTolerance = 0.018;

/// The sample of peaks has about this many points in a batch, and at least so many for each
/// component. Each costs an exact analysis, and more would find a small patch of error more surely.
constexpr std::size_t kPeaksPerBatch = 15;
constexpr std::size_t kLeastPeaksPerComponent = 4;

/// A difference under this fraction of a value, some 50 units in its last place, is only rounding.
constexpr double kAnalysisRounding = 1e-14;

/// Keeps a sum of squares positive where it is a divisor.
constexpr double kLeastSumOfSquares = 1e-300;

std::size_t member_count(const Batch& batch) {
  return batch.values.size() / (batch.layout->width * batch.points);
}

std::size_t location_dimension(const Batch& batch) { return batch.locations.size() / batch.points; }

/// Views an array in the shape of a batch's values, which is (members, width, points).
template <class Array>
auto shaped_like(const Batch& batch, Array& array) {
  return shaped(array, member_count(batch), batch.layout->width, batch.points);
}

Columns batch_columns(const Batch& batch, double* out) {
  const std::size_t columns = batch.layout->width * batch.points;
  return {batch.values.data(), out, columns, columns};
}

Batch select_points(const Batch& batch, std::span<const std::uint32_t> points) {
  const std::size_t rows = member_count(batch) * batch.layout->width;
  return {.layout = batch.layout,
          .points = points.size(),
          .locations = select_rows<double>(batch.locations, location_dimension(batch), points),
          .values = select_columns<Scratch>(batch.values, rows, points),
          .owners = select_rows<std::uint32_t>(batch.owners, 1, points)};
}

/// The analysis of all members. The weights are exact if `lattice` is null.
Scratch batch_analysis(const Batch& batch, const PreparedFilter& filter, WeightLattice* lattice) {
  if (!filter.transform) return batch.values;
  Scratch analysis(batch.values.size());
  require(filter.transform->apply(batch_columns(batch, analysis.data()),
                                  filter.spread_controls(*batch.layout), batch.locations.data(),
                                  lattice),
          kTooLarge);
  return analysis;
}

/// The owners' increments, (width, points). The weights are exact if `lattice` is null.
std::vector<double> batch_increments(const Batch& batch, const PreparedFilter& filter,
                                     WeightLattice* lattice) {
  std::vector<double> increments(batch.layout->width * batch.points);
  if (!filter.transform) return increments;
  require(filter.transform->owner_increments(batch_columns(batch, increments.data()),
                                             filter.spread_controls(*batch.layout), batch.owners,
                                             batch.locations.data(), lattice),
          kTooLarge);
  return increments;
}

Sample sample_at(const Batch& batch, std::span<const std::uint32_t> points,
                 const PreparedFilter& filter) {
  Batch selection = select_points(batch, points);
  Scratch analysis = exact_analysis(selection, filter);
  return {std::move(selection), std::move(analysis)};
}

/// The squares of a sample's exact increments and of a lattice's errors in them. Both are
/// (members, width, points).
struct SampleSquares {
  std::vector<double> increments;
  std::vector<double> errors;
};

SampleSquares compare_with_exact(const Sample& sample, const PreparedFilter& filter,
                                 WeightLattice& lattice) {
  const Scratch& exact = sample.analysis;
  const Scratch interpolated = batch_analysis(sample.batch, filter, &lattice);
  SampleSquares squares{std::vector<double>(exact.size()), std::vector<double>(exact.size())};
  for (std::size_t k = 0; k < exact.size(); ++k) {
    const double rounding = kAnalysisRounding * std::abs(exact[k]);
    squares.increments[k] = std::pow(exact[k] - sample.batch.values[k], 2);
    squares.errors[k] = std::pow(std::max(std::abs(interpolated[k] - exact[k]) - rounding, 0.0), 2);
  }
  return squares;
}

/// The error over the tolerance, for all members together, in the worst component of a sample. An
/// increment counts as at least `least_weight` times the forecast spread. The lattice's own
/// estimate does not suffice, because relaxation can make much of a small error in the weights.
double ensemble_error_ratio(const Batch& sampled, const SampleSquares& squares,
                            double least_weight) {
  const std::size_t members = member_count(sampled);
  const std::size_t width = sampled.layout->width;
  const std::size_t columns = width * sampled.points;
  const Moments forecast(sampled.values.data(), members, columns, columns);
  const auto variances = shaped(forecast.variance, width, sampled.points);
  const auto increments = shaped_like(sampled, squares.increments);
  const auto errors = shaped_like(sampled, squares.errors);
  double worst = 0.0;
  for (std::size_t c = 0; c < width; ++c) {
    double error_sum = 0.0;
    double increment_sum = 0.0;
    for (std::size_t k = 0; k < sampled.points; ++k) {
      const double least_square = std::pow(least_weight, 2) * variances(c, k);
      for (std::size_t i = 0; i < members; ++i) {
        error_sum += errors(i, c, k);
        increment_sum += std::max(increments(i, c, k), least_square);
      }
    }
    if (error_sum > 0.0)
      worst = std::max(worst, std::sqrt(error_sum / increment_sum) / kEnsembleTolerance);
  }
  return worst;
}

/// A tile's lattice, and how it did on the even sample of each batch.
struct TestedLattice {
  std::unique_ptr<WeightLattice> lattice;  ///< null if exact weights are cheaper
  std::vector<SampleSquares> on_samples;
};

TestedLattice fit_to_tile(const LocalFilter& local, const Tile& tile,
                          std::span<const Sample> samples, const PreparedFilter& filter) {
  BoundingBox box;
  std::size_t points = 0;
  for (const Batch& batch : tile) {
    box.include(box_of(batch.locations, location_dimension(batch)));
    points += batch.points;
  }
  std::vector<SampleSquares> on_samples(samples.size());
  auto lattice = fit_weight_lattice(local, box, points, [&](WeightLattice& candidate) {
    double worst = 0.0;
    for (std::size_t k = 0; k < samples.size(); ++k) {
      on_samples[k] = compare_with_exact(samples[k], filter, candidate);
      worst = std::max(
          worst, ensemble_error_ratio(samples[k].batch, on_samples[k], least_weight_norm(local)));
    }
    return worst;
  });
  return {std::move(lattice), std::move(on_samples)};
}

/// Picks points for each component, in proportion to the size of their increments, by systematic
/// sampling. A field may have all of its spread in a patch that an even sample misses.
std::vector<std::uint32_t> pick_peaks(ArrayView<const double, 2> increments) {
  const std::size_t width = increments.extent(0);
  const std::size_t per_component = std::max(kLeastPeaksPerComponent, kPeaksPerBatch / width);
  std::vector<std::uint32_t> peaks;
  for (std::size_t c = 0; c < width; ++c) {
    const auto component = increments.row(c);
    const double total = std::transform_reduce(component.begin(), component.end(), 0.0, std::plus(),
                                               [](double x) { return std::abs(x); });
    const double step = total / static_cast<double>(per_component);
    double until_next_pick = 0.5 * step;
    for (std::uint32_t k = 0; k < component.size(); ++k) {
      until_next_pick -= std::abs(component[k]);
      if (until_next_pick >= 0.0) continue;
      peaks.push_back(k);
      until_next_pick += step;
    }
  }
  return peaks;
}

/// For each member and component, Σ ((tolerance × increment)² − error²) over the member's own
/// points, with the mean error² of the even sample. A negative margin fails.
std::vector<double> even_margins(const Batch& batch, ArrayView<const double, 2> increments,
                                 const Batch& sampled, const SampleSquares& squares) {
  const std::size_t members = member_count(batch);
  const std::size_t width = batch.layout->width;
  const auto errors = shaped_like(sampled, squares.errors);
  std::vector<double> mean_errors(members);
  std::vector<double> margins(members * width);
  const auto margin = shaped(margins, members, width);
  for (std::size_t c = 0; c < width; ++c) {
    for (std::size_t i = 0; i < members; ++i) {
      const auto row = errors.row(i, c);
      mean_errors[i] = std::reduce(row.begin(), row.end()) / static_cast<double>(sampled.points);
    }
    for (std::size_t k = 0; k < batch.points; ++k) {
      const std::uint32_t owner = batch.owners[k];
      margin(owner, c) += std::pow(kMemberTolerance * increments(c, k), 2) - mean_errors[owner];
    }
  }
  return margins;
}

/// The same margins over a sample of peaks. A point was picked in proportion to the size of its
/// increments, so its term is divided by that size.
std::vector<double> peak_margins(const Batch& peaks, const SampleSquares& squares) {
  const std::size_t members = member_count(peaks);
  const std::size_t width = peaks.layout->width;
  const auto increments = shaped_like(peaks, squares.increments);
  const auto errors = shaped_like(peaks, squares.errors);
  std::vector<double> margins(members * width);
  const auto margin = shaped(margins, members, width);
  for (std::size_t c = 0; c < width; ++c) {
    for (std::size_t k = 0; k < peaks.points; ++k) {
      double squared_size = kLeastSumOfSquares;
      for (std::size_t i = 0; i < members; ++i) squared_size += increments(i, c, k);
      for (std::size_t i = 0; i < members; ++i) {
        margin(i, c) += (kPeakTolerance * kPeakTolerance * increments(i, c, k) - errors(i, c, k)) /
                        std::sqrt(squared_size);
      }
    }
  }
  return margins;
}

/// Marks the members whose interpolated increments fail a tolerance in any component.
std::vector<bool> inaccurate_members(const Batch& batch, ArrayView<const double, 2> increments,
                                     const Sample& even, const SampleSquares& on_even,
                                     const PreparedFilter& filter, WeightLattice& lattice) {
  std::vector<double> margins = even_margins(batch, increments, even.batch, on_even);
  if (const auto picked = pick_peaks(increments); !picked.empty()) {
    const Sample peaks = sample_at(batch, picked, filter);
    const SampleSquares on_peaks = compare_with_exact(peaks, filter, lattice);
    std::ranges::transform(margins, peak_margins(peaks.batch, on_peaks), margins.begin(),
                           std::ranges::min);
  }
  std::vector<bool> inaccurate(member_count(batch));
  const auto margin = shaped(margins, inaccurate.size(), batch.layout->width);
  for (std::size_t i = 0; i < inaccurate.size(); ++i)
    inaccurate[i] = std::ranges::any_of(margin.row(i), [](double x) { return x < 0.0; });
  return inaccurate;
}

/// Interpolates the owners' increments, and then replaces by exact ones those that are in doubt.
std::vector<double> checked_increments(const Batch& batch, const Sample& even,
                                       const SampleSquares& on_even, const PreparedFilter& filter,
                                       WeightLattice& lattice) {
  const std::size_t width = batch.layout->width;
  std::vector<double> increments = batch_increments(batch, filter, &lattice);
  const std::vector<bool> inaccurate =
      inaccurate_members(batch, shaped(std::as_const(increments), width, batch.points), even,
                         on_even, filter, lattice);

  const auto locations = shaped(batch.locations, batch.points, location_dimension(batch));
  std::vector<std::uint32_t> doubtful;
  for (std::uint32_t k = 0; k < batch.points; ++k) {
    if (inaccurate[batch.owners[k]] || lattice.is_rough_at(locations.row(k).data()) ||
        std::ranges::binary_search(batch.on_seam, k))
      doubtful.push_back(k);
  }
  if (doubtful.empty()) return increments;

  const std::vector<double> exact =
      batch_increments(select_points(batch, doubtful), filter, nullptr);
  const auto replaced = shaped(increments, width, batch.points);
  const auto replacements = shaped(exact, width, doubtful.size());
  for (std::size_t c = 0; c < width; ++c) {
    for (std::size_t k = 0; k < doubtful.size(); ++k) replaced(c, doubtful[k]) = replacements(c, k);
  }
  return increments;
}

}  // namespace

Scratch exact_analysis(const Batch& batch, const PreparedFilter& filter) {
  return batch_analysis(batch, filter, nullptr);
}

Sample even_sample(const Batch& batch, std::size_t max_points, const PreparedFilter& filter) {
  const std::size_t step = batch.points / max_points + 1;
  std::vector<std::uint32_t> points(batch.points / step);
  for (std::size_t k = 0; k < points.size(); ++k)
    points[k] = static_cast<std::uint32_t>(k * step + step / 2);
  return sample_at(batch, points, filter);
}

std::vector<std::vector<double>> tile_increments(const Tile& tile, std::span<const Sample> samples,
                                                 const PreparedFilter& filter,
                                                 LocalWeights local_weights) {
  const LocalFilter* local = filter.transform ? filter.transform->local_filter() : nullptr;
  TestedLattice tested;
  if (local != nullptr && local_weights == LocalWeights::interpolated)
    tested = fit_to_tile(*local, tile, samples, filter);

  std::vector<std::vector<double>> increments(samples.size());
  for (std::size_t k = 0; k < samples.size(); ++k) {
    increments[k] = tested.lattice ? checked_increments(tile[k], samples[k], tested.on_samples[k],
                                                        filter, *tested.lattice)
                                   : batch_increments(tile[k], filter, nullptr);
  }
  return increments;
}

}  // namespace ammenkf::detail

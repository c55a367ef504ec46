#include <limits>
#include <utility>

#include "c_api/handles.hpp"
#include "support/array_view.hpp"

using namespace ammenkf::c_api;
using ammenkf::detail::require;
using ammenkf::detail::shaped;

namespace {

/// One observation on its way into the handle's arrays.
struct ObservationRow {
  std::string field;
  std::size_t component = 0;
  std::span<const double> location;
  std::span<const double> origin;  ///< the label of a drifter, and otherwise empty
  double value = 0.0;
  double error = 0.0;
  double level = std::numeric_limits<double>::quiet_NaN();  ///< NaN unless it observes a front
};

/// Resizes every array that has an entry for each observation. New origins are NaN.
void resize_observations(ammenkf_observations& observations, std::size_t count) {
  for (auto* numbers : {&observations.values, &observations.std, &observations.level})
    numbers->resize(count);
  for (auto* points : {&observations.locations, &observations.origins})
    points->resize(count * observations.dimension, std::numeric_limits<double>::quiet_NaN());
  observations.field.resize(count);
  observations.component.resize(count);
}

/// Appends all of the rows or, if memory runs out, none of them.
void append_rows(ammenkf_observations& observations, const std::vector<ObservationRow>& rows) {
  require(observations.covariance.empty() && observations.predicted.empty(),
          "add all observations before setting their covariance or predictions");
  const std::size_t old_count = observations.size();
  const std::size_t new_count = old_count + rows.size();
  try {
    resize_observations(observations, new_count);
    const auto locations = shaped(observations.locations, new_count, observations.dimension);
    const auto origins = shaped(observations.origins, new_count, observations.dimension);
    for (std::size_t j = old_count; j < new_count; ++j) {
      const ObservationRow& row = rows[j - old_count];
      observations.field[j] = row.field;
      observations.component[j] = row.component;
      observations.values[j] = row.value;
      observations.std[j] = row.error;
      observations.level[j] = row.level;
      std::ranges::copy(row.location, locations.row(j).begin());
      std::ranges::copy(row.origin, origins.row(j).begin());
    }
  } catch (...) {
    resize_observations(observations, old_count);
    throw;
  }
}

/// Views the host's array of points as (count, dimension).
auto points_from(const double* pointer, std::size_t count, std::size_t dimension,
                 std::string_view name) {
  return shaped(span_from(pointer, count * dimension, name), count, dimension);
}

}  // namespace

int ammenkf_observations_create(size_t dimension, ammenkf_observations** observations) {
  return guarded([&] {
    require_dimension(dimension);
    ammenkf_observations*& created = non_null(observations, "observations");
    created = new ammenkf_observations{{}, dimension};
  });
}

void ammenkf_observations_destroy(ammenkf_observations* observations) { delete observations; }

int ammenkf_observations_add(ammenkf_observations* observations, const char* field,
                             size_t component, size_t count, const double* locations,
                             const double* values, const double* std) {
  return guarded([&] {
    const std::size_t dimension = non_null(observations, "observations").dimension;
    const auto points = points_from(locations, count, dimension, "locations");
    const auto observed = span_from(values, count, "values");
    const auto errors = span_from(std, count, "std");
    std::vector<ObservationRow> rows;
    rows.reserve(count);
    for (std::size_t j = 0; j < count; ++j) {
      rows.push_back({.field = string_from(field, "field"),
                      .component = component,
                      .location = points.row(j),
                      .value = observed[j],
                      .error = errors[j]});
    }
    append_rows(*observations, rows);
  });
}

int ammenkf_observations_add_drifters(ammenkf_observations* observations, size_t count,
                                      const double* origins, const double* positions,
                                      const double* std) {
  return guarded([&] {
    const std::size_t dimension = non_null(observations, "observations").dimension;
    const auto fixes = points_from(positions, count, dimension, "positions");
    const auto labels = points_from(origins, count, dimension, "origins");
    const auto errors = span_from(std, count, "std");
    std::vector<ObservationRow> rows;
    for (std::size_t drifter = 0; drifter < count; ++drifter) {
      for (std::size_t axis = 0; axis < dimension; ++axis) {
        rows.push_back({.field = std::string(ammenkf::kPosition),
                        .component = axis,
                        .location = fixes.row(drifter),
                        .origin = labels.row(drifter),
                        .value = fixes(drifter, axis),
                        .error = errors[drifter]});
      }
    }
    append_rows(*observations, rows);
  });
}

int ammenkf_observations_add_front(ammenkf_observations* observations, const char* field,
                                   double level, size_t count, const double* locations,
                                   const double* std) {
  return guarded([&] {
    const std::size_t dimension = non_null(observations, "observations").dimension;
    const bool is_contour = field != nullptr;
    require(!is_contour || std::isfinite(level), "level must be finite, got ", level);
    const auto points = points_from(locations, count, dimension, "locations");
    const auto errors = span_from(std, count, "std");
    std::vector<ObservationRow> rows;
    rows.reserve(count);
    for (std::size_t j = 0; j < count; ++j) {
      // The observed value is the point's distance from the front, which is zero.
      rows.push_back({.field = std::string(is_contour ? field : ammenkf::kPosition),
                      .location = points.row(j),
                      .value = 0.0,
                      .error = errors[j],
                      .level = is_contour ? level : 0.0});
    }
    append_rows(*observations, rows);
  });
}

int ammenkf_observations_set_covariance(ammenkf_observations* observations, size_t size,
                                        const double* covariance) {
  return guarded([&] {
    const std::size_t count = non_null(observations, "observations").size();
    require_size(size, count * count, "covariance");
    observations->covariance = vector_from(covariance, size, "covariance");
    observations->std.clear();
  });
}

int ammenkf_observations_set_predicted(ammenkf_observations* observations, size_t size,
                                       const double* predicted) {
  return guarded([&] {
    non_null(observations, "observations").predicted = vector_from(predicted, size, "predicted");
  });
}

int ammenkf_observations_set_operator(ammenkf_observations* observations, ammenkf_operator observe,
                                      void* context) {
  return guarded([&] {
    require(observe != nullptr, "observe must not be null");
    non_null(observations, "observations").host_operator = observe;
    observations->operator_context = context;
  });
}

#include <limits>
#include <utility>

#include "c_api/handles.hpp"

using namespace ammenkf::c_api;
using ammenkf::detail::require;

namespace {

struct Entry {
  std::string field;
  std::size_t component;
  std::span<const double> location;
  std::span<const double> origin;  ///< empty unless it is a drifter's
  double value;
  double error;
  double level = std::numeric_limits<double>::quiet_NaN();  ///< unless it is a front's
};

/// Adds all of them or, if memory runs out, none.
void append(ammenkf_observations& to, const std::vector<Entry>& entries) {
  require(to.covariance.empty() && to.predicted.empty(),
          "add all observations before setting their covariance or predictions");
  const auto resize = [&](std::size_t count) {
    for (auto* numbers : {&to.values, &to.std, &to.level}) numbers->resize(count);
    for (auto* places : {&to.locations, &to.origins}) {
      places->resize(count * to.dimension, std::numeric_limits<double>::quiet_NaN());
    }
    to.field.resize(count);
    to.component.resize(count);
  };
  const std::size_t known = to.size();
  try {
    resize(known + entries.size());
    for (std::size_t j = known; const Entry& entry : entries) {
      to.field[j] = entry.field;
      to.component[j] = entry.component;
      to.values[j] = entry.value;
      to.std[j] = entry.error;
      to.level[j] = entry.level;
      std::ranges::copy(entry.location, &to.locations[j * to.dimension]);
      std::ranges::copy(entry.origin, &to.origins[j++ * to.dimension]);
    }
  } catch (...) {
    resize(known);
    throw;
  }
}

}  // namespace

int ammenkf_observations_create(size_t dimension, ammenkf_observations** observations) {
  return guarded([&] {
    require_dimension(dimension);
    ammenkf_observations*& created = given(observations, "observations");
    created = new ammenkf_observations{{}, dimension};
  });
}

void ammenkf_observations_destroy(ammenkf_observations* observations) { delete observations; }

int ammenkf_observations_add(ammenkf_observations* observations, const char* field,
                             size_t component, size_t count, const double* locations,
                             const double* values, const double* std) {
  return guarded([&] {
    const std::size_t dimension = given(observations, "observations").dimension;
    const auto places = array(locations, count * dimension, "locations");
    std::vector<Entry> entries;
    entries.reserve(count);
    for (std::size_t j = 0; j < count; ++j) {
      entries.push_back({text(field, "field"),
                         component,
                         places.subspan(j * dimension, dimension),
                         {},
                         array(values, count, "values")[j],
                         array(std, count, "std")[j]});
    }
    append(*observations, entries);
  });
}

int ammenkf_observations_add_drifters(ammenkf_observations* observations, size_t count,
                                      const double* origins, const double* positions,
                                      const double* std) {
  return guarded([&] {
    const std::size_t dimension = given(observations, "observations").dimension;
    const auto now = array(positions, count * dimension, "positions");
    const auto then = array(origins, count * dimension, "origins");
    std::vector<Entry> entries;
    for (std::size_t k = 0; k < now.size(); ++k) {
      const std::size_t first = k - k % dimension;
      entries.push_back({std::string(ammenkf::kPosition), k % dimension,
                         now.subspan(first, dimension), then.subspan(first, dimension), now[k],
                         array(std, count, "std")[k / dimension]});
    }
    append(*observations, entries);
  });
}

int ammenkf_observations_add_front(ammenkf_observations* observations, const char* field,
                                   double level, size_t count, const double* locations,
                                   const double* std) {
  return guarded([&] {
    const std::size_t dimension = given(observations, "observations").dimension;
    require(field == nullptr || std::isfinite(level), "level must be finite, got ", level);
    const auto places = array(locations, count * dimension, "locations");
    std::vector<Entry> entries;
    entries.reserve(count);
    for (std::size_t j = 0; j < count; ++j) {
      entries.push_back({.field = std::string(field == nullptr ? ammenkf::kPosition : field),
                         .location = places.subspan(j * dimension, dimension),
                         .error = array(std, count, "std")[j],
                         .level = field == nullptr ? 0.0 : level});
    }
    append(*observations, entries);
  });
}

int ammenkf_observations_set_covariance(ammenkf_observations* observations, size_t size,
                                        const double* covariance) {
  return guarded([&] {
    const std::size_t count = given(observations, "observations").size();
    require_size(size, count * count, "covariance");
    observations->covariance = copied(covariance, size, "covariance");
    observations->std.clear();
  });
}

int ammenkf_observations_set_predicted(ammenkf_observations* observations, size_t size,
                                       const double* predicted) {
  return guarded([&] {
    given(observations, "observations").predicted = copied(predicted, size, "predicted");
  });
}

int ammenkf_observations_set_operator(ammenkf_observations* observations, ammenkf_operator observe,
                                      void* context) {
  return guarded([&] {
    require(observe != nullptr, "observe must not be null");
    given(observations, "observations").host_operator = observe;
    observations->operator_context = context;
  });
}

#include "mesh/sampler.hpp"

#include "support/parallel.hpp"

namespace ammenkf::detail {

std::vector<Place> Sampler::locate_all(std::span<const double> points) const {
  std::vector<Place> places(points.size() / dimension_);
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (i % 65536 == 0) poll();
    places[i] = locate(coordinates_at(points, dimension_, i), i > 0 ? places[i - 1] : Place());
  }
  return places;
}

void Sampler::sample(std::span<const Place> places, Column values, On on,
                     std::span<double> out) const {
  if (on == On::nodes) interpolate(places, values, out);
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i].outside()) {
      out[i] = std::numeric_limits<double>::quiet_NaN();
    } else if (on == On::cells) {
      out[i] = values[places[i].cell];
    }
  }
}

std::vector<double> Sampler::values(std::span<const Place> places, const FieldView& field,
                                    On on) const {
  std::vector<double> one(places.size());
  std::vector<double> all(field.components > 1 ? places.size() * field.components : 0);
  for (std::size_t c = 0; c < field.components; ++c) {
    sample(places, column_of(field, c), on, one);
    if (field.components == 1) return one;
    for (std::size_t i = 0; i < places.size(); ++i) all[i * field.components + c] = one[i];
  }
  return all;
}

std::vector<double> Sampler::positions(std::span<const Place> places,
                                       std::span<const double> on_nodes) const {
  return values(places, {.values = on_nodes, .components = dimension_}, On::nodes);
}

}  // namespace ammenkf::detail

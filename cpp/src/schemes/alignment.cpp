// Paints the members on a raster, has those pictures registered, and takes the maps to the nodes.

#include "schemes/alignment.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/fronts.hpp"
#include "mesh/member.hpp"
#include "mesh/moves.hpp"
#include "registration/registration.hpp"
#include "schemes/ensemble.hpp"

namespace ammenkf::detail {
namespace {

/// An adaptive mesh is much finer at its fronts than on average, and the raster must see those.
constexpr double kPixelsPerNode = 12;
constexpr double kFewestPixels = 2'048;
constexpr double kMostPixels = 200'000;
constexpr std::size_t kMostChannels = 6;

/// A raster over all the members.
class Canvas {
 public:
  explicit Canvas(const Ensemble& ensemble)
      : space_(ensemble.space), box_(ensemble.box()), raster_(fit(ensemble)) {}

  [[nodiscard]] const Raster& raster() const { return raster_; }

  [[nodiscard]] Coordinates place_of(const Coordinates& point) const {
    return scaled(point - box_.low, true);
  }

  /// A vector of the raster in space, or the other way.
  [[nodiscard]] Coordinates scaled(Coordinates vector, bool to_raster = false) const {
    for (std::size_t axis = 0; axis < space_.dimension(); ++axis)
      vector[axis] *= to_raster ? 1.0 / pixel_[axis] : pixel_[axis];
    return vector;
  }

  /// Where its points are, and whether each is near enough to the space to count. The picture of a
  /// sphere is the same all along each radius.
  [[nodiscard]] std::pair<std::vector<double>, Image> points() const {
    std::vector<double> points(raster_.size() * space_.dimension());
    Image near(raster_.size(), 1.0F);
    raster_.each_point([&](std::size_t k, const Coordinates& place) {
      Coordinates point = box_.low + scaled(place);
      if (space_.is_sphere()) {
        if (std::abs(norm(point) - space_.radius()) > 3.0 * pixel_[0]) near[k] = 0.0F;
        point = space_.inside(norm(point) > 0.0 ? point : pixel_);
      }
      set_coordinates(points, space_.dimension(), k, point);
    });
    return {std::move(points), std::move(near)};
  }

 private:
  Raster fit(const Ensemble& ensemble) {
    const std::size_t axes = space_.dimension();
    double nodes = 0.0;
    for (std::size_t i = 0; i < ensemble.size(); ++i)
      nodes += static_cast<double>(ensemble.form(i).nodes);
    const double pixels = std::clamp(kPixelsPerNode * nodes / static_cast<double>(ensemble.size()),
                                     kFewestPixels, kMostPixels);
    Raster::Flags periodic{};
    for (std::size_t axis = 0; axis < axes; ++axis) {
      periodic[axis] = space_.period(axis) > 0.0;
      if (periodic[axis]) box_.high[axis] = box_.low[axis] + space_.period(axis);
    }
    // The smallest pixel that keeps to the count, though a thin axis has longer ones of its own.
    Raster::Counts steps{};
    for (double side = box_.size(box_.longest_axis()), count = 0.0; count < pixels; side *= 0.97) {
      count = 1.0;
      for (std::size_t axis = 0; axis < axes; ++axis) {
        steps[axis] =
            std::max<std::size_t>(static_cast<std::size_t>(std::ceil(box_.size(axis) / side)), 8);
        pixel_[axis] = box_.size(axis) / static_cast<double>(steps[axis]);
        count *= static_cast<double>(steps[axis]);
      }
    }
    return {steps, periodic};
  }

  const Space& space_;
  BoundingBox box_;
  Coordinates pixel_{};
  Raster raster_;
};

/// One component of a field, with the middle and the extent of its values in all members.
struct Channel {
  std::string name;
  std::size_t component;
  double middle = 0.0;
  double range = 0.0;
};

/// Along the first axis, for each channel.
std::vector<BoundingBox> ranges_of(const MemberView& member, std::span<const Channel> channels) {
  const Mask used = kind_of(member).geometry.used_nodes(member);
  std::vector<BoundingBox> ranges;
  for (const Channel& channel : channels) {
    const Column values = column_of(field_of(member, channel.name), channel.component);
    const On on = support_of(member, channel.name);
    BoundingBox& range = ranges.emplace_back();
    for (std::size_t k = 0, count = count_of(member, on); k < count; ++k) {
      if (on == On::cells || used[k] != 0) range.include(Coordinates{values[k]});
    }
  }
  return ranges;
}

std::vector<Channel> channels_of(const Ensemble& ensemble, std::vector<std::string> names) {
  if (names.empty()) {
    for (const On on : {On::nodes, On::cells}) {
      for (const Slot& slot : ensemble.layout(on).slots) names.push_back(slot.name);
    }
  }
  const MemberView head = ensemble.form(0).head;
  std::vector<Channel> all;
  for (const std::string& name : names) {
    for (std::size_t c = 0; c < field_of(head, name).components; ++c) all.push_back({name, c});
  }
  const auto ranges =
      ensemble.each("measuring fields", [&](std::size_t i) { return ranges_of(ensemble[i], all); });
  std::vector<Channel> channels;
  for (std::size_t k = 0; k < all.size() && channels.size() < kMostChannels; ++k) {
    BoundingBox range;
    for (const std::vector<BoundingBox>& own : ranges) range.include(own[k]);
    if (range.size(0) > 1e-12 * std::abs(range.high[0]))
      channels.push_back(
          {all[k].name, all[k].component, range.low[0] + 0.5 * range.size(0), range.size(0)});
  }
  return channels;
}

std::vector<Wall> walls_of(std::span<const Facet> boundary, const Space& space,
                           const Canvas& canvas, const PointTest& is_fixed) {
  const Mask fixed = walls_among(boundary, space, is_fixed);
  std::vector<Wall> walls;
  for (std::size_t k = 0; k < boundary.size(); ++k) {
    if (fixed[k] != 0)
      walls.push_back(
          {canvas.place_of(boundary[k].middle()), unit(canvas.scaled(boundary[k].normal))});
  }
  return walls;
}

Picture paint(const Ensemble& ensemble, std::size_t member, std::span<const Channel> channels,
              const PointGrid& grid, Image near) {
  const MemberView& mesh = ensemble[member];
  // A cell field is taken to the nodes, or each side of a cell would look like a front.
  std::vector<std::vector<double>> on_nodes(channels.size());
  std::vector<Extended> columns;
  for (std::size_t c = 0; c < channels.size(); ++c) {
    columns.push_back({column_of(field_of(mesh, channels[c].name), channels[c].component)});
    if (support_of(mesh, channels[c].name) == On::nodes) continue;
    on_nodes[c] =
        ensemble.kind().geometry.at_nodes(mesh, ensemble.space, columns[c].column, On::cells);
    columns[c].column = {on_nodes[c].data(), 1};
  }
  std::vector<double> values(channels.size() * grid.size());
  Picture picture{.inside = std::move(near)};
  for (const std::uint32_t off :
       ensemble.sampler(member)->extend(grid, columns, On::nodes, values.data()))
    picture.inside[grid.order()[off]] = 0.0F;
  for (std::size_t c = 0; c < channels.size(); ++c) {
    Image& image = picture.channels.emplace_back(grid.size());
    for (std::size_t k = 0; k < grid.size(); ++k)
      image[grid.order()[k]] = static_cast<float>(
          (values[c * grid.size() + k] - channels[c].middle) / channels[c].range);
  }
  return picture;
}

/// Where a member's nodes are on the picture that it was registered on.
std::vector<double> labels_of(const Ensemble& ensemble, std::size_t member, const Canvas& canvas,
                              const Registered& found) {
  Member mesh = copy(mesh_of(ensemble[member]));
  if (found.share == 0.0) return std::move(mesh.nodes);
  const Mask used = ensemble.kind().geometry.used_nodes(mesh);
  std::vector<double> moves(mesh.nodes.size());
  for (std::size_t node = 0; node < used.size(); ++node) {
    if (used[node] == 0) continue;
    const Coordinates place = canvas.place_of(coordinates_at(mesh.nodes, mesh.dimension, node));
    set_coordinates(moves, mesh.dimension, node,
                    found.share * canvas.scaled(found.warp.move_at(place)));
  }
  // The map does not fold. If a thin cell does in label space, that harms nothing.
  Moves along_walls(mesh, std::move(moves));
  along_walls.keep_inside(ensemble.space);
  along_walls.slide_along_walls(ensemble.kind().geometry.boundary(mesh, ensemble.space),
                                ensemble.space, ensemble.on_every_outline());
  along_walls.apply(mesh);
  return std::move(mesh.nodes);
}

/// Puts each member's labels on the shelf. Returns the share of their differences that those
/// remove.
double register_members(const Ensemble& ensemble, std::span<const Channel> channels,
                        Shelf<std::vector<double>>& labels) {
  Stages& stages = *ensemble.stages;
  const Canvas canvas(ensemble);
  const OnDemand<const std::pair<PointGrid, Image>> pixels(stages, 1, [&](std::size_t) {
    auto [points, near] = canvas.points();
    return std::make_shared<std::pair<PointGrid, Image>>(PointGrid(points, ensemble.dimension()),
                                                         std::move(near));
  });
  Shelf<Pictures> pictures(stages, ensemble.size());
  const std::size_t central = most_central(ensemble.each("painting members", [&](std::size_t i) {
    Picture finest = paint(ensemble, i, channels, pixels[0].first, pixels[0].second);
    finest.walls = walls_of(ensemble.kind().geometry.boundary(ensemble[i], ensemble.space),
                            ensemble.space, canvas, ensemble.on_every_outline());
    Pictures own = pictures_of(canvas.raster(), std::move(finest));
    Picture overview = overview_among(own);
    pictures.put(i, std::move(own));
    return overview;
  }));

  const OnDemand<const Registrar> registrar(stages, 1, [&](std::size_t) {
    return std::make_shared<Registrar>(registrar_on(canvas.raster(), *pictures.get(central)));
  });
  double total = 0.0;
  double removed = 0.0;
  for (const auto& own : ensemble.each("registering members", [&](std::size_t i) {
         const Registered found =
             i == central ? Registered{Warp(canvas.raster())} : registrar[0](*pictures.get(i));
         labels.put(i, labels_of(ensemble, i, canvas, found));
         return std::pair(found.difference, found.removed);
       })) {
    total += own.first;
    removed += own.second;
  }
  return total > 0.0 ? removed / total : 0.0;
}

}  // namespace

void Alignment::find(const Ensemble& ensemble) {
  const std::vector<Channel> channels = channels_of(ensemble, fields);
  if (channels.empty()) {
    labels = [&ensemble](std::size_t i) {
      return std::make_shared<std::vector<double>>(
          copy(mesh_of(*ensemble.members().hold(i))).nodes);
    };
    return;
  }
  ensemble.find_outlines();
  auto found = std::make_shared<Shelf<std::vector<double>>>(*ensemble.stages, ensemble.size());
  explained = ensemble.stages->once([&] { return register_members(ensemble, channels, *found); });
  labels = [found](std::size_t i) { return found->get(i); };
}

}  // namespace ammenkf::detail

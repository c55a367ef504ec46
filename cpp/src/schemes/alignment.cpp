#include "schemes/alignment.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/fronts.hpp"
#include "mesh/member.hpp"
#include "mesh/moves.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

/// An adaptive mesh is much finer at its fronts than on average, and the raster must resolve those
/// fronts. More pixels see finer ones, and the time of registration grows in proportion. The limits
/// keep a small mesh resolved, and the cost for a large one bounded. All three are judgments.
constexpr double kPixelsPerNode = 12;
constexpr double kFewestPixels = 2'048;
constexpr double kMostPixels = 200'000;
/// The raster has at least this many steps along each axis, however thin the domain is.
constexpr std::size_t kFewestStepsPerAxis = 8;
/// Each channel adds as much time and memory as the first, and fronts show in the first few.
constexpr std::size_t kMostChannels = 6;
/// A sphere is drawn as a shell that is this many pixels thick on either side, which is enough for
/// the differences that registration takes across it.
constexpr double kShellPixels = 3.0;

Coordinates in_pixels(Coordinates vector, const RasterFrame& frame, const Space& space) {
  for (std::size_t axis = 0; axis < space.dimension(); ++axis)
    vector[axis] *= 1.0 / frame.pixel[axis];
  return vector;
}

Coordinates in_lengths(Coordinates vector, const RasterFrame& frame, const Space& space) {
  for (std::size_t axis = 0; axis < space.dimension(); ++axis) vector[axis] *= frame.pixel[axis];
  return vector;
}

std::vector<Wall> walls_on_raster(const MemberView& mesh, const Space& space,
                                  const RasterFrame& frame, const PointTest& is_fixed) {
  const std::vector<Facet> boundary = kind_of(mesh).geometry.boundary(mesh, space);
  const Mask is_wall = walls_among(boundary, space, is_fixed);
  std::vector<Wall> walls;
  for (std::size_t k = 0; k < boundary.size(); ++k) {
    if (is_wall[k] == 0) continue;
    walls.push_back({in_pixels(boundary[k].middle() - frame.origin, frame, space),
                     unit(in_lengths(boundary[k].normal, frame, space))});
  }
  return walls;
}

}  // namespace

std::vector<Channel> candidate_channels(const Ensemble& ensemble, std::vector<std::string> fields) {
  if (fields.empty()) {
    for (const On on : kNodesAndCells) {
      for (const Slot& slot : ensemble.layout(on).fields) fields.push_back(slot.name);
    }
  }
  std::vector<Channel> channels;
  for (const std::string& name : fields) {
    for (std::size_t c = 0; c < field_of(ensemble.metadata.front(), name).components; ++c)
      channels.push_back({name, c});
  }
  return channels;
}

std::vector<ValueRange> value_ranges(const MemberView& member, std::span<const Channel> channels) {
  const OnEach<Mask> used{used_points(member, On::nodes), used_points(member, On::cells)};
  std::vector<ValueRange> ranges;
  for (const Channel& channel : channels) {
    const Column values = column_of(field_of(member, channel.field), channel.component);
    const On on = support_of(member, channel.field);
    ranges.push_back(value_range(values, count_of(member, on), used[on]));
  }
  return ranges;
}

std::vector<Channel> varying_channels(std::span<const Channel> candidates,
                                      std::span<const std::vector<ValueRange>> ranges) {
  constexpr double kRounding = 1e-12;
  std::vector<Channel> channels;
  for (std::size_t k = 0; k < candidates.size() && channels.size() < kMostChannels; ++k) {
    ValueRange all = ranges.front()[k];
    for (const std::vector<ValueRange>& member : ranges)
      all = {std::min(all.low, member[k].low), std::max(all.high, member[k].high)};
    const double range = all.high - all.low;
    if (range > kRounding * std::abs(all.high))
      channels.push_back(
          {candidates[k].field, candidates[k].component, all.low + 0.5 * range, range});
  }
  return channels;
}

RasterFrame frame_around(const Ensemble& ensemble) {
  double nodes = 0.0;
  for (const MemberMetadata& member : ensemble.metadata)
    nodes += static_cast<double>(member.count.nodes);
  const double wanted = std::clamp(kPixelsPerNode * nodes / static_cast<double>(ensemble.size()),
                                   kFewestPixels, kMostPixels);
  BoundingBox box = ensemble.box();
  Raster::Flags periodic{};
  for (std::size_t axis = 0; axis < ensemble.dimension(); ++axis) {
    periodic[axis] = ensemble.space.period(axis) > 0.0;
    if (periodic[axis]) box.high[axis] = box.low[axis] + ensemble.space.period(axis);
  }
  // Square pixels shrink by 3% until there are enough. Only a thin axis gets shorter ones.
  Raster::Counts steps{};
  Coordinates pixel{};
  for (double side = box.size(box.longest_axis()), pixels = 0.0; pixels < wanted; side *= 0.97) {
    pixels = 1.0;
    for (std::size_t axis = 0; axis < ensemble.dimension(); ++axis) {
      steps[axis] =
          std::max(static_cast<std::size_t>(std::ceil(box.size(axis) / side)), kFewestStepsPerAxis);
      pixel[axis] = box.size(axis) / static_cast<double>(steps[axis]);
      pixels *= static_cast<double>(steps[axis]);
    }
  }
  return {Raster(steps, periodic), box.low, pixel};
}

// The image of a sphere is constant along each radius.
RasterPoints points_of_raster(const RasterFrame& frame, const Space& space) {
  std::vector<double> points(frame.raster.size() * space.dimension());
  Image in_space(frame.raster.size(), 1.0F);
  frame.raster.for_each_point([&](std::size_t k, const Coordinates& on_raster) {
    Coordinates point = frame.origin + in_lengths(on_raster, frame, space);
    if (space.is_sphere()) {
      if (std::abs(norm(point) - space.radius()) > kShellPixels * frame.pixel[0])
        in_space[k] = 0.0F;
      point = space.inside(norm(point) > 0.0 ? point : frame.pixel);
    }
    set_coordinates(points, space.dimension(), k, point);
  });
  return {PointGrid(points, space.dimension()), std::move(in_space)};
}

Picture draw_member(const Ensemble& ensemble, std::size_t member, std::span<const Channel> channels,
                    const RasterFrame& frame, const RasterPoints& points,
                    const PointTest& is_fixed) {
  const MemberView& mesh = ensemble.members[member];
  // A cell field is averaged to the nodes, or each side of a cell would look like a front.
  std::vector<std::vector<double>> node_means(channels.size());
  std::vector<ExtrapolatedColumn> columns;
  for (std::size_t c = 0; c < channels.size(); ++c) {
    Column column = column_of(field_of(mesh, channels[c].field), channels[c].component);
    if (support_of(mesh, channels[c].field) == On::cells) {
      node_means[c] = ensemble.kind().geometry.at_nodes(mesh, ensemble.space, column, On::cells);
      column = {node_means[c].data(), 1};
    }
    columns.push_back({column});
  }

  const PointGrid& grid = points.grid;
  std::vector<double> sampled(channels.size() * grid.size());
  Picture picture{.inside = points.in_space};
  for (const std::uint32_t off_mesh : ensemble.sampler(member)->evaluate_with_extrapolation(
           grid, columns, On::nodes, sampled.data()))
    picture.inside[grid.order()[off_mesh]] = 0.0F;
  const auto values = shaped(sampled, channels.size(), grid.size());
  for (std::size_t c = 0; c < channels.size(); ++c) {
    Image& image = picture.channels.emplace_back(grid.size());
    for (std::size_t k = 0; k < grid.size(); ++k) {
      image[grid.order()[k]] =
          static_cast<float>((values(c, k) - channels[c].middle) / channels[c].range);
    }
  }
  picture.walls = walls_on_raster(mesh, ensemble.space, frame, is_fixed);
  return picture;
}

std::vector<double> labels_from_map(const Ensemble& ensemble, std::size_t member,
                                    const RasterFrame& frame, const Registration& map,
                                    const PointTest& is_fixed) {
  const Space& space = ensemble.space;
  const MeshGeometry& geometry = ensemble.kind().geometry;
  Member mesh = copy(mesh_of(ensemble.members[member]));
  if (map.weight == 0.0) return std::move(mesh.nodes);
  const Mask used = geometry.used_nodes(mesh);
  std::vector<double> moves(mesh.nodes.size());
  for (std::size_t node = 0; node < used.size(); ++node) {
    if (used[node] == 0) continue;
    const Coordinates on_raster =
        in_pixels(coordinates_at(mesh.nodes, mesh.dimension, node) - frame.origin, frame, space);
    set_coordinates(moves, mesh.dimension, node,
                    map.weight * in_lengths(map.warp.displacement_at(on_raster), frame, space));
  }
  // Only the walls limit these moves. The map does not fold, and a thin cell that still folds in
  // label space harms nothing.
  Moves limited(mesh, std::move(moves));
  limited.keep_inside(space);
  limited.slide_along_walls(geometry.boundary(mesh, space), space, is_fixed);
  limited.apply(mesh);
  return std::move(mesh.nodes);
}

}  // namespace ammenkf::detail

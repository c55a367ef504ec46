// Every kind of mesh through the C++ and the C interface, which also puts it under the sanitizers.

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <functional>
#include <numbers>

#include "ammenkf/ammenkf.h"
#include "ammenkf/ammenkf.hpp"
#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"
#include "mesh/uniform_grid.hpp"

namespace ammenkf {
namespace {

Member grid(std::size_t dimension, std::size_t cells, const detail::Domain& domain = {}) {
  return detail::even_cells({{0, 0, 0}, {1, 1, 1}}, detail::Space(dimension, domain),
                            1.0 / static_cast<double>(cells));
}

/// Each cell becomes these parts of its corners. A part may end in -1.
Member cut(Member mesh, CellType type, std::size_t width, const std::vector<int>& parts) {
  const std::size_t whole = detail::cell_width_of(mesh);
  std::vector<std::int32_t> cells;
  for (std::size_t first = 0; first < mesh.cells.size(); first += whole) {
    for (const int corner : parts)
      cells.push_back(corner < 0 ? -1 : mesh.cells[first + static_cast<std::size_t>(corner)]);
  }
  return {.nodes = mesh.nodes,
          .dimension = mesh.dimension,
          .cells = cells,
          .cell_type = type,
          .cell_width = width};
}

Member broken(const Member& mesh) {
  Member result{.dimension = mesh.dimension, .cell_type = mesh.cell_type};
  for (const std::int32_t node : mesh.cells) {
    result.cells.push_back(static_cast<std::int32_t>(result.cells.size()));
    for (std::size_t axis = 0; axis < mesh.dimension; ++axis)
      result.nodes.push_back(mesh.nodes[static_cast<std::size_t>(node) * mesh.dimension + axis]);
  }
  return result;
}

Member globe(std::size_t cells) {
  Member mesh = grid(2, 2 * cells);
  for (std::size_t k = 0; k < mesh.nodes.size(); ++k)
    mesh.nodes[k] = k % 2 == 0 ? 360.0 * mesh.nodes[k] : 180.0 * mesh.nodes[k] - 90.0;
  return mesh;
}

Member circle(std::size_t markers, double radius) {
  Member mesh{
      .dimension = 2, .cells = detail::cells_in_order(markers, true), .cell_type = CellType::line};
  for (std::size_t k = 0; k < markers; ++k) {
    const double angle =
        2.0 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(markers);
    mesh.nodes.insert(mesh.nodes.end(), {radius * std::cos(angle), radius * std::sin(angle)});
  }
  return mesh;
}

struct Case {
  std::function<Member(std::size_t)> mesh;
  std::optional<Box> box;
  std::optional<Sphere> sphere;
};

std::vector<Case> cases() {
  const Box torus({0, 0}, {1, 1}, {true, true});
  return {
      {[](std::size_t n) { return grid(1, n); }},
      {[](std::size_t n) { return grid(3, n); }},
      {[](std::size_t n) { return broken(grid(2, n)); }},
      {[](std::size_t n) {
        return cut(grid(2, n), CellType::polygon, 4, {0, 1, 2, -1, 0, 2, 3, -1});
      }},
      {[](std::size_t n) {
        return cut(grid(3, n), CellType::wedge, 6, {0, 1, 2, 4, 5, 6, 0, 2, 3, 4, 6, 7});
      }},
      {[](std::size_t n) {
        return cut(grid(3, n), CellType::tetra, 4,
                   {0, 1, 2, 6, 0, 2, 3, 6, 0, 3, 7, 6, 0, 7, 4, 6, 0, 4, 5, 6, 0, 5, 1, 6});
      }},
      {[](std::size_t n) { return cut(grid(2, n), CellType::vertex, 0, {}); }},
      {[](std::size_t n) { return circle(5 * n, 1.0); }},
      {[=](std::size_t n) { return grid(2, n, torus); }, torus},
      {globe, {}, Sphere(1.0)},
  };
}

/// Members whose field is 1 and 3, but for a masked value, and an observation of 4 whose error is
/// their spread. The mean goes to 3, and the second member to this.
constexpr double kSecond = 3.0 + 0.5 * std::numbers::sqrt2;

std::vector<Member> members_of(const Case& kind) {
  std::vector<Member> members{kind.mesh(3), kind.mesh(4)};
  for (double level = 1.0; Member& member : members) {
    member.fields = {{"u", std::vector<double>(member.node_count(), level), 1, true}};
    member.fields[0].values.back() = std::nan("");
    if (!member.cells.empty())
      member.cell_fields = {{"c", std::vector<double>(member.cell_count(), level)}};
    member.labels = member.nodes;
    level += 2.0;
  }
  return members;
}

void expect_second(const Member& member) {
  const std::vector<double>& values = member.fields[0].values;
  EXPECT_TRUE(std::isnan(values.back()));
  for (std::size_t k = 0; k + 1 < values.size(); ++k) EXPECT_NEAR(values[k], kSecond, 1e-12);
  for (const Field& field : member.cell_fields) EXPECT_NEAR(field.values.back(), kSecond, 1e-12);
}

TEST(Threads, EveryKindTakesEveryScheme) {
  for (const Case& kind : cases()) {
    const std::vector<Member> members = members_of(kind);
    const Observations seen{.locations = std::vector(members[0].dimension, 0.25),
                            .values = {4.0},
                            .std = {std::numbers::sqrt2}};
    for (const Scheme& scheme : {Scheme(Increment{}), Scheme(Remap{}), Scheme(Lagrangian{})}) {
      AnalysisOptions options;
      options.scheme = scheme;
      options.box = kind.box;
      options.sphere = kind.sphere;
      const Member second = analyze(members, seen, options).members[1];
      expect_second(second);
      EXPECT_EQ(second.cell_type, members[1].cell_type);
      EXPECT_TRUE(second.fields[0].masked);
    }
  }
}

TEST(Kinds, InterpolateAndResampleTakeABoxOrASphere) {
  const Box torus({0, 0}, {1, 1}, {true, true});
  Member member = grid(2, 4, torus);
  member.fields = {{"x", {member.nodes.begin(), member.nodes.end()}, 2}};
  EXPECT_EQ(interpolate(member, torus, "x", std::array{-0.125, 1.25}), (std::vector{0.375, 0.25}));
  EXPECT_EQ(resample(member, torus, member).fields[0].values, member.nodes);
  Member ball = globe(3);
  ball.fields = {{"u", std::vector(ball.node_count(), 2.0)}};
  EXPECT_EQ(interpolate(ball, Sphere(1.0), "u", std::array{-170.0, 90.0}), std::vector{2.0});
  EXPECT_EQ(resample(ball, Sphere(1.0), globe(2)).fields[0].values, std::vector(25, 2.0));
  // Programs that give no domain as `{}` must go on compiling.
  const Member line{.nodes = {0, 1}, .fields = {{"u", {0, 2}}}};
  EXPECT_EQ(interpolate(line, {}, "u", std::array{0.5}),
            interpolate(line, {{0, 1}}, "u", std::array{0.5}));
}

void succeed(int status) { EXPECT_EQ(status, AMMENKF_OK) << ammenkf_last_error(); }

ammenkf_member* handle_of(const Member& member) {
  ammenkf_member* handle = nullptr;
  succeed(
      ammenkf_member_create(member.dimension, member.node_count(), member.nodes.data(), &handle));
  const std::string type(detail::name_of(member.cell_type));
  succeed(ammenkf_member_set_typed_cells(handle, type.c_str(), member.cell_count(),
                                         detail::cell_width_of(member), member.cells.data(), 0));
  return handle;
}

TEST(CApi, EveryKindKeepsItsFillValues) {
  for (const Case& kind : cases()) {
    std::vector<Member> members = members_of(kind);
    const std::size_t dimension = members[0].dimension;
    std::vector<ammenkf_member*> handles;
    for (Member& member : members) {
      std::vector<double>& values = member.fields[0].values;
      values.back() = -999.0;
      succeed(ammenkf_member_set_field(handles.emplace_back(handle_of(member)), "u", 1,
                                       values.size(), values.data()));
      succeed(ammenkf_member_set_fill_value(handles.back(), "u", -999.0));
    }
    ammenkf_options* options = nullptr;
    ammenkf_observations* seen = nullptr;
    const std::array place{0.25, 0.25, 0.25};
    const std::array numbers{4.0, std::numbers::sqrt2};
    const std::array radii{1e9, 2e9, 3e9};
    succeed(ammenkf_options_create(&options));
    if (const std::optional<Box>& box = kind.box)
      succeed(ammenkf_options_set_box(options, 2, box->start.data(), box->end.data(),
                                      std::array{1, 1}.data()));
    succeed(kind.sphere ? ammenkf_options_set_sphere(options, 1.0)
                        : ammenkf_options_set_radii(options, dimension, radii.data()));
    succeed(ammenkf_observations_create(dimension, &seen));
    succeed(ammenkf_observations_add(seen, "u", 0, 1, place.data(), numbers.data(), &numbers[1]));
    succeed(ammenkf_analyze(2, handles.data(), seen, options, nullptr));
    std::vector<double>& values = members[1].fields[0].values;
    succeed(ammenkf_member_get_field(handles[1], "u", values.size(), values.data()));
    EXPECT_NEAR(values.front(), kSecond, 1e-12);
    EXPECT_EQ(values.back(), -999.0);
    for (ammenkf_member* handle : handles) ammenkf_member_destroy(handle);
    ammenkf_options_destroy(options);
    ammenkf_observations_destroy(seen);
  }
}

TEST(Kinds, AFrontMovesACurveWhichIsThenRemeshed) {
  const std::vector<Member> members{circle(400, 1.0), circle(800, 3.0)};
  const Observations seen{.locations = {4.0, 0.0},
                          .values = {0.0},
                          .std = {std::numbers::sqrt2},
                          .field = {std::string(kPosition)},
                          .level = {0.0}};
  const Member second = remesh(analyze(members, seen).members[1], {}, {0.05, 0.1});
  EXPECT_TRUE(is_valid(second, {}, {0.05, 0.1}));
  EXPECT_NEAR(std::hypot(second.nodes[20], second.nodes[21]), kSecond, 1e-3);
}

}  // namespace
}  // namespace ammenkf

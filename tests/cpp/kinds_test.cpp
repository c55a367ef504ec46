// Runs every kind of mesh through the C++ and the C interface, and so under the sanitizers too.

#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <stdexcept>

#include "ammenkf/ammenkf.h"
#include "ammenkf/ammenkf.hpp"
#include "mesh/cell_type.hpp"
#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "mesh/uniform_grid.hpp"

namespace ammenkf {
namespace {

/// Returns a uniform grid of the unit box, with so many cells along each axis.
Member grid(std::size_t dimension, std::size_t cells, const detail::Domain& domain = {}) {
  return detail::uniform_cells({{0, 0, 0}, {1, 1, 1}}, detail::Space(dimension, domain),
                               1.0 / static_cast<double>(cells));
}

/// Replaces each cell by the rows of `parts`, which index its corners. A row may be padded with -1.
Member split_cells(Member mesh, CellType type, std::size_t width, const std::vector<int>& parts) {
  const std::size_t old_width = detail::cell_width_of(mesh);
  std::vector<std::int32_t> cells;
  for (std::size_t first = 0; first < mesh.cells.size(); first += old_width) {
    for (const int corner : parts)
      cells.push_back(corner < 0 ? -1 : mesh.cells[first + static_cast<std::size_t>(corner)]);
  }
  return {.nodes = mesh.nodes,
          .dimension = mesh.dimension,
          .cells = cells,
          .cell_type = type,
          .cell_width = width};
}

/// Gives each cell its own copies of its nodes.
Member discontinuous(const Member& mesh) {
  Member result{.dimension = mesh.dimension, .cell_type = mesh.cell_type};
  for (const std::int32_t node : mesh.cells) {
    result.cells.push_back(static_cast<std::int32_t>(result.cells.size()));
    for (std::size_t axis = 0; axis < mesh.dimension; ++axis)
      result.nodes.push_back(mesh.nodes[static_cast<std::size_t>(node) * mesh.dimension + axis]);
  }
  return result;
}

/// Returns a longitude-latitude grid of the whole sphere.
Member globe(std::size_t cells) {
  Member mesh = grid(2, 2 * cells);
  for (std::size_t k = 0; k < mesh.nodes.size(); ++k)
    mesh.nodes[k] = k % 2 == 0 ? 360.0 * mesh.nodes[k] : 180.0 * mesh.nodes[k] - 90.0;
  return mesh;
}

Member circle(std::size_t markers, double radius) {
  Member mesh{
      .dimension = 2, .cells = detail::chain_cells(markers, true), .cell_type = CellType::line};
  for (std::size_t k = 0; k < markers; ++k) {
    const double angle =
        2.0 * std::numbers::pi * static_cast<double>(k) / static_cast<double>(markers);
    mesh.nodes.insert(mesh.nodes.end(), {radius * std::cos(angle), radius * std::sin(angle)});
  }
  return mesh;
}

struct MeshCase {
  std::function<Member(std::size_t)> mesh;
  std::optional<Box> box;
  std::optional<Sphere> sphere;
};

std::vector<MeshCase> mesh_cases() {
  const Box torus({0, 0}, {1, 1}, {true, true});
  return {
      {[](std::size_t n) { return grid(1, n); }},
      {[](std::size_t n) { return grid(3, n); }},
      {[](std::size_t n) { return discontinuous(grid(2, n)); }},
      {[](std::size_t n) {
        return split_cells(grid(2, n), CellType::polygon, 4, {0, 1, 2, -1, 0, 2, 3, -1});
      }},
      {[](std::size_t n) {
        return split_cells(grid(3, n), CellType::wedge, 6, {0, 1, 2, 4, 5, 6, 0, 2, 3, 4, 6, 7});
      }},
      {[](std::size_t n) {
        return split_cells(grid(3, n), CellType::tetra, 4, {0, 1, 2, 6, 0, 2, 3, 6, 0, 3, 7, 6,
                                                            0, 7, 4, 6, 0, 4, 5, 6, 0, 5, 1, 6});
      }},
      {[](std::size_t n) { return split_cells(grid(2, n), CellType::vertex, 0, {}); }},
      {[](std::size_t n) { return circle(5 * n, 1.0); }},
      {[=](std::size_t n) { return grid(2, n, torus); }, torus},
      {globe, {}, Sphere(1.0)},
  };
}

/// The two members have the values 1 and 3, and the observation is 4 with an error equal to their
/// spread. The analysis moves their mean to 3, and the second member to this value.
constexpr double kSecondMember = 3.0 + 0.5 * std::numbers::sqrt2;

std::vector<Member> members_of(const MeshCase& kind) {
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

void expect_second_member(const Member& member) {
  const std::vector<double>& values = member.fields[0].values;
  EXPECT_TRUE(std::isnan(values.back()));
  for (std::size_t k = 0; k + 1 < values.size(); ++k) EXPECT_NEAR(values[k], kSecondMember, 1e-12);
  for (const Field& field : member.cell_fields)
    EXPECT_NEAR(field.values.back(), kSecondMember, 1e-12);
}

TEST(Threads, EveryKindTakesEveryScheme) {
  for (const MeshCase& kind : mesh_cases()) {
    const std::vector<Member> members = members_of(kind);
    const Observations observations{.locations = std::vector(members[0].dimension, 0.25),
                                    .values = {4.0},
                                    .std = {std::numbers::sqrt2}};
    for (const Scheme& scheme : {Scheme(Increment{}), Scheme(Remap{}), Scheme(Lagrangian{})}) {
      AnalysisOptions options;
      options.scheme = scheme;
      options.box = kind.box;
      options.sphere = kind.sphere;
      const Member second = analyze(members, observations, options).members[1];
      expect_second_member(second);
      EXPECT_EQ(second.cell_type, members[1].cell_type);
      EXPECT_TRUE(second.fields[0].masked);
    }
  }
}

TEST(Kinds, FollowFromTheCellTypeTheDimensionAndWhetherThereAreCells) {
  using detail::kind_of;
  EXPECT_EQ(kind_of(CellType::automatic, 1, false).name, "1-D nodes without cells");
  EXPECT_EQ(kind_of(CellType::line, 1, true).name, "1-D cells");
  EXPECT_EQ(kind_of(CellType::line, 2, true).name, "curves");
  EXPECT_EQ(kind_of(CellType::automatic, 2, true).name, "triangles");
  EXPECT_EQ(kind_of(CellType::triangle, 3, true).name, "cells");  // as on a sphere
  EXPECT_EQ(kind_of(CellType::vertex, 1, false).name, "particles");
  EXPECT_THROW(kind_of(CellType::automatic, 4, true), std::invalid_argument);
}

TEST(Kinds, OnlyCellsThatFillSpaceShareAnEnsembleWithAnotherKind) {
  using detail::kind_of;
  const std::array kinds{
      &kind_of(CellType::triangle, 2, true), &kind_of(CellType::quad, 2, true),
      &kind_of(CellType::line, 1, true),     &kind_of(CellType::line, 1, false),
      &kind_of(CellType::line, 2, true),     &kind_of(CellType::vertex, 2, false)};
  for (std::size_t i = 0; i < kinds.size(); ++i) {
    for (std::size_t j = 0; j < kinds.size(); ++j)
      EXPECT_EQ(can_share_ensemble(*kinds.at(i), *kinds.at(j)), i == j || (i < 3 && j < 3));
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

void expect_ok(int status) { EXPECT_EQ(status, AMMENKF_OK) << ammenkf_last_error(); }

ammenkf_member* handle_of(const Member& member) {
  ammenkf_member* handle = nullptr;
  expect_ok(
      ammenkf_member_create(member.dimension, member.node_count(), member.nodes.data(), &handle));
  const std::string type(detail::name_of(member.cell_type));
  expect_ok(ammenkf_member_set_typed_cells(handle, type.c_str(), member.cell_count(),
                                           detail::cell_width_of(member), member.cells.data(), 0));
  return handle;
}

TEST(CApi, EveryKindKeepsItsFillValues) {
  for (const MeshCase& kind : mesh_cases()) {
    std::vector<Member> members = members_of(kind);
    const std::size_t dimension = members[0].dimension;
    std::vector<ammenkf_member*> handles;
    for (Member& member : members) {
      std::vector<double>& values = member.fields[0].values;
      values.back() = -999.0;
      expect_ok(ammenkf_member_set_field(handles.emplace_back(handle_of(member)), "u", 1,
                                         values.size(), values.data()));
      expect_ok(ammenkf_member_set_fill_value(handles.back(), "u", -999.0));
    }
    ammenkf_options* options = nullptr;
    ammenkf_observations* observations = nullptr;
    const std::array place{0.25, 0.25, 0.25};
    const std::array numbers{4.0, std::numbers::sqrt2};
    const std::array radii{1e9, 2e9, 3e9};
    expect_ok(ammenkf_options_create(&options));
    if (const std::optional<Box>& box = kind.box)
      expect_ok(ammenkf_options_set_box(options, 2, box->start.data(), box->end.data(),
                                        std::array{1, 1}.data()));
    expect_ok(kind.sphere ? ammenkf_options_set_sphere(options, 1.0)
                          : ammenkf_options_set_radii(options, dimension, radii.data()));
    expect_ok(ammenkf_observations_create(dimension, &observations));
    expect_ok(ammenkf_observations_add(observations, "u", 0, 1, place.data(), numbers.data(),
                                       &numbers[1]));
    expect_ok(ammenkf_analyze(2, handles.data(), observations, options, nullptr));
    std::vector<double>& values = members[1].fields[0].values;
    expect_ok(ammenkf_member_get_field(handles[1], "u", values.size(), values.data()));
    EXPECT_NEAR(values.front(), kSecondMember, 1e-12);
    EXPECT_EQ(values.back(), -999.0);
    for (ammenkf_member* handle : handles) ammenkf_member_destroy(handle);
    ammenkf_options_destroy(options);
    ammenkf_observations_destroy(observations);
  }
}

TEST(Kinds, AFrontMovesACurveWhichIsThenRemeshed) {
  const std::vector<Member> members{circle(400, 1.0), circle(800, 3.0)};
  const Observations observations{.locations = {4.0, 0.0},
                                  .values = {0.0},
                                  .std = {std::numbers::sqrt2},
                                  .field = {std::string(kPosition)},
                                  .level = {0.0}};
  const Member second = remesh(analyze(members, observations).members[1], {}, {0.05, 0.1});
  EXPECT_TRUE(is_valid(second, {}, {0.05, 0.1}));
  EXPECT_NEAR(std::hypot(second.nodes[20], second.nodes[21]), kSecondMember, 1e-3);
}

}  // namespace
}  // namespace ammenkf

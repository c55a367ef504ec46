// Sweeps over meshes and options, so that the sanitizers see every path through the 2-D core.

#include <gtest/gtest.h>

#include <vector>

#include "ammenkf/ammenkf.hpp"
#include "mesh/triangles/triangle.hpp"
#include "models/ice_drift.hpp"
#include "rectangle_member.hpp"

namespace ammenkf {
namespace {

constexpr MeshLimits kLimits{0.08, 0.2, 20.0};

/// Returns the integral of the first cell field.
double integral(const MemberView& member) {
  double total = 0.0;
  for (std::size_t cell = 0; cell < member.cell_count(); ++cell) {
    total += detail::triangle_of(member, cell).area() * member.cell_fields[0].values[cell];
  }
  return total;
}

TEST(Remesh, CoarseFineAndGradedMeshesReachTheLimits) {
  for (const std::size_t cells : {1U, 4U, 30U}) {
    for (const double grading : {1.0, 4.0}) {
      Member member = rectangle_member(cells, 1.0, grading, 0.0);
      member.cell_fields[0].values.back() = 1.0;
      const Member result = remesh(member, std::nullopt, kLimits);
      EXPECT_TRUE(is_valid(result, std::nullopt, kLimits));
      EXPECT_NEAR(integral(result), integral(member), 1e-14);
    }
  }
}

TEST(Analyze, EverySchemeMeetsASharpObservationOnDifferentOutlines) {
  const std::vector<Member> members{rectangle_member(5, 1.0, 1.0, 1.0),
                                    rectangle_member(8, 1.1, 1.0, 2.0),
                                    rectangle_member(6, 1.3, 2.0, 4.0)};
  const Observations observations{.locations = {0.3, 0.4, 0.5, 0.5},
                                  .values = {3.0, 0.5},
                                  .std = {1e-3},
                                  .field = {"c", "position"},
                                  .component = {0},
                                  .origins = {0.0, 0.0, 0.5, 0.5}};
  for (const Scheme& scheme :
       std::vector<Scheme>{Increment{}, Remap{UniformReference{0.2}}, HRA{kLimits}, Lagrangian{}}) {
    AnalysisOptions options{{.localization = GaspariCohn{2.0}}};
    options.scheme = scheme;
    const Member result = analyze(members, observations, options).members[0];
    EXPECT_NEAR(interpolate(result, std::nullopt, "c", observations.locations)[0], 3.0, 0.01);
  }
}

TEST(Analyze, UnusedNodesOnEverySideOfTheMeshStayAsTheyAre) {
  std::vector<Member> members{rectangle_member(5, 1.0, 1.0, 1.0),
                              rectangle_member(6, 1.0, 1.0, 2.0)};
  for (Member& member : members) {
    member.nodes.insert(member.nodes.end(), {-5.0, -1e20, 1e300, 0.5});
    member.labels = member.nodes;
    member.fields[0].values.resize(member.nodes.size(), 77.0);
  }
  const Observations observations{
      .locations = {0.3, 0.4}, .values = {3.0}, .std = {0.1}, .field = {"c"}};
  for (const Scheme& scheme :
       std::vector<Scheme>{Increment{}, Remap{}, HRA{kLimits, Ghosts::drop, false}, Lagrangian{}}) {
    AnalysisOptions options{{.localization = GaspariCohn{2.0}}};
    options.scheme = scheme;
    const Analysis analysis = analyze(members, observations, options);
    EXPECT_EQ(analysis.summary.nodes_off_mesh, 4U);
    EXPECT_EQ(analysis.members[0].fields[0].values.back(), 77.0);
  }
}

TEST(IceDrift, ConservesIce) {
  const std::vector<Member> members{rectangle_member(8, 1.0, 1.0, 0.5)};
  const std::vector<double> wind(detail::kWindWaves * detail::kWindWaves, 0.05);
  const detail::IceModel model{kLimits, 0.05, 0.1, 1e-3};
  EXPECT_NEAR(integral(advance(model, views(members), wind, 1.0, {})[0]), 0.5, 1e-13);
}

}  // namespace
}  // namespace ammenkf

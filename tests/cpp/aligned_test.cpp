// Runs registration, tempered steps and conservation in C++, so that the sanitizers check them.

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "ammenkf/ammenkf.hpp"
#include "rectangle_member.hpp"

namespace ammenkf {
namespace {

/// Three members on their own meshes, with a straight front at x = 0.4, 0.5 and 0.6.
std::vector<Member> members_with_fronts() {
  std::vector<Member> members;
  for (std::size_t i = 0; i < 3; ++i) {
    Member& member = members.emplace_back(rectangle_member(15 + i, 1.0, 1.0, 1.0));
    member.fields = {{"u", std::vector<double>(member.node_count())}};
    for (std::size_t k = 0; k < member.node_count(); ++k)
      member.fields[0].values[k] =
          std::tanh((member.nodes[2 * k] - 0.4 - 0.1 * static_cast<double>(i)) / 0.04);
  }
  return members;
}

TEST(Threads, AlignedMovesFrontsAndKeepsIntegrals) {
  const Observations observations{
      .locations = {0.55, 0.3, 0.55, 0.7}, .values = {0.0, 0.0}, .std = {0.2}};
  AnalysisOptions options;
  options.scheme = Aligned{};
  options.iterations = 2;
  options.conserve = {"c"};
  options.execution.threads = 1;
  const Analysis serial = analyze(members_with_fronts(), observations, options);
  options.execution.threads = 3;
  const Analysis threaded = analyze(members_with_fronts(), observations, options);
  EXPECT_TRUE(serial.members[0].nodes == threaded.members[0].nodes);
  EXPECT_GT(threaded.summary.alignment.explained, 0.9);
  EXPECT_GT(threaded.summary.alignment.moved, 0.01);
  EXPECT_LT(threaded.summary.fields.at("c").largest_integral_change, 1e-13);
}

TEST(Aligned, CanKeepTheMesh) {
  AnalysisOptions options;
  options.scheme = Aligned{.move_nodes = false};
  const std::vector<Member> members = members_with_fronts();
  const Analysis analysis =
      analyze(members, {.locations = {0.55, 0.5}, .values = {0.0}, .std = {0.2}}, options);
  EXPECT_TRUE(analysis.members[0].nodes == members[0].nodes);
  EXPECT_GT(analysis.summary.alignment.moved, 0.01);
}

}  // namespace
}  // namespace ammenkf

// An analysis of several tiles: on threads, which the thread sanitizer watches, and step by step.

#include "analysis/steps.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "ammenkf/ammenkf.hpp"
#include "sheet.hpp"

namespace ammenkf {
namespace {

/// On different outlines, and of different counts unless they share one mesh.
std::vector<Member> sheets(bool shared) {
  std::vector<Member> members;
  for (std::size_t i = 0; i < 4; ++i) {
    const auto level = static_cast<double>(i);
    Member& member = members.emplace_back(shared ? sheet(55, 1.0, 1.0, level)
                                                 : sheet(54 + i, 1.0 + 0.02 * level, 1.0, level));
    for (std::size_t k = 0; k < member.nodes.size(); ++k)
      member.fields[0].values[k] = std::sin((1.0 + level) * member.nodes[k]);
  }
  return members;
}

Observations observations() {
  return {.locations = {0.3, 0.4, 0.8, 0.7}, .values = {2.0, 1.0}, .std = {0.5}, .field = {"c"}};
}

void expect_same(const Member& a, const Member& b) {
  EXPECT_TRUE(a.nodes == b.nodes && a.fields[0].values == b.fields[0].values &&
              a.cell_fields[0].values == b.cell_fields[0].values);
}

void expect_same_on_threads(const Scheme& scheme, bool shared, double relaxation) {
  const std::vector<Member> members = sheets(shared);
  AnalysisOptions options{{.localization = GaspariCohn{0.6}, .relaxation = relaxation}};
  options.scheme = scheme;
  options.execution.threads = 1;
  const Analysis one = analyze(members, observations(), options);
  options.execution.threads = 3;
  const Analysis three = analyze(members, observations(), options);
  for (std::size_t i = 0; i < members.size(); ++i) expect_same(one.members[i], three.members[i]);
  EXPECT_GT(three.summary.fields.at("c").increment, 0.01);
}

TEST(Threads, OwnMeshes) { expect_same_on_threads(Increment{}, false, 0.0); }
TEST(Threads, OneMesh) { expect_same_on_threads(Increment{}, true, 0.0); }
TEST(Threads, AReference) { expect_same_on_threads(Remap{UniformReference{0.1}}, false, 0.0); }
TEST(Threads, LabelsAndRelaxation) { expect_same_on_threads(Lagrangian{}, false, 0.5); }

TEST(Steps, CalledApartAndInAnyOrderTheyAreTheAnalysis) {
  const std::vector<Member> members = sheets(false);
  const std::vector<MemberView> viewed = views(members);
  const Observations seen = observations();
  const AnalysisOptions options{{.localization = GaspariCohn{0.6}}};

  // The state that predicts need not be the one that is updated.
  std::vector<double> predicted(members.size() * seen.size());
  {
    const detail::State state(viewed, options);
    for (std::size_t i = members.size(); i-- > 0;)
      state.predict(i, seen, std::span(predicted).subspan(i * seen.size(), seen.size()));
  }
  const detail::Weighing weighing =
      detail::weigh(seen, predicted, members.size(), detail::Space(2), options);
  detail::State state(viewed, options);
  EXPECT_GT(state.tiles(), 1U);
  for (std::size_t tile = state.tiles(); tile-- > 0;) state.apply(tile, weighing);

  const Analysis whole = analyze(members, seen, options);
  for (std::size_t i = members.size(); i-- > 0;)
    expect_same(state.assemble(i, weighing).member, whole.members[i]);
}

}  // namespace
}  // namespace ammenkf

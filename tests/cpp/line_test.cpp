// Sweeps over sizes and options, so that the sanitizers see every path through the 1-D core.

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <vector>

#include "ammenkf/ammenkf.hpp"
#include "models/nature.hpp"
#include "models/node_paths.hpp"
#include "support/random.hpp"

namespace ammenkf {
namespace {

using detail::Equation;
using detail::Integrator;
using detail::LineModel;

constexpr double kTwoPi = 2.0 * std::numbers::pi;
constexpr Interval kCircle{0.0, 1.0, true};
constexpr MeshLimits kLimits{0.01, 0.02};

/// Returns a sine wave on a random valid mesh. Both the mesh and an offset depend on the index.
Member sine_member(std::size_t index, const Interval& domain, const MeshLimits& limits = kLimits) {
  detail::Random random(0, detail::Purpose::model, 0, index);
  Member member{.nodes = {0.0, domain.periodic ? 0.5 : 1.0}};
  for (int i = 0; i < 80; ++i) member.nodes.push_back(random.uniform());
  member = remesh(member, domain, limits);
  Field u{"u"};
  for (const double z : member.nodes)
    u.values.push_back(std::sin(kTwoPi * z) + 0.1 * static_cast<double>(index));
  member.fields = {u};
  return member;
}

double mean_at(const std::vector<Member>& members, const Interval& domain, double point) {
  double total = 0.0;
  for (const Member& member : members) total += interpolate(member, domain, "u", {&point, 1})[0];
  return total / static_cast<double>(members.size());
}

void expect_observation_met(const AnalysisOptions& options, const Interval& domain,
                            std::size_t size) {
  std::vector<Member> members(size);
  for (std::size_t i = 0; i < size; ++i) members[i] = sine_member(i, domain);
  const Observations observations{
      .locations = {0.25, 0.75, 0.76}, .values = {1.3, -0.7, -0.7}, .std = {0.01}};
  const Analysis analysis = analyze(members, observations, options);
  EXPECT_NEAR(mean_at(analysis.members, domain, 0.25), 1.3, 0.02);
}

TEST(Analyze, EveryCombinationMeetsASharpObservation) {
  const std::vector<Scheme> schemes{Increment{},  Remap{UnionReference{}},
                                    HR{0.01},     LR{0.02},
                                    HRA{kLimits}, HRA{kLimits, Ghosts::drop_after_remesh}};
  const std::vector<Filter> filters{ETKF{.rotate = true}, StochasticEnKF{}, DEnKF{}};
  for (const Interval& domain : {kCircle, Interval{}}) {
    for (const Scheme& scheme : schemes) {
      for (const Filter& filter : filters) {
        AnalysisOptions options{{.filter = filter, .inflation = 1.1}};
        options.domain = domain;
        options.scheme = scheme;
        expect_observation_met(options, domain, 3);
        options.localization = GaspariCohn{0.3};
        expect_observation_met(options, domain, 3);
        expect_observation_met(options, domain, 9);
        options.inflation = 1.0;
        options.adaptive_inflation.emplace();
        options.interpolation = Interpolation::quintic;
        options.jitter = 1e-3;
        options.jitter_length = 0.2;
        expect_observation_met(options, domain, 4);
      }
    }
  }
}

TEST(Update, OneObservationOfTwoMembersByHand) {
  for (const std::size_t state : {1U, 23U, 96U, 97U, 200U}) {
    std::vector<double> ensemble(state, 1.0);
    ensemble.resize(2 * state, 3.0);
    std::vector<double> updated(ensemble.size());
    const std::vector<double> predicted{1.0, 3.0};
    update(2, ensemble, predicted, {.values = {4.0}, .std = {std::numbers::sqrt2}}, updated);
    EXPECT_NEAR(updated[state - 1], 3.0 - std::sqrt(0.5), 1e-14);
    EXPECT_NEAR(updated.back(), 3.0 + std::sqrt(0.5), 1e-14);
  }
}

TEST(Advance, MeshesOfEverySizeStayValid) {
  for (std::size_t cells = 2; cells < 70; ++cells) {
    const double finest = 1.0 / static_cast<double>(cells);
    const LineModel model{{Equation::burgers, 0.008, kCircle}, {finest, 2.0 * finest}, 1e-3};
    const std::vector<Member> members{sine_member(1, kCircle, model.limits),
                                      sine_member(2, kCircle, model.limits)};
    for (const Member& member : advance(model, views(members), 0.4, {.threads = 2})) {
      EXPECT_TRUE(is_valid(member, kCircle, model.limits)) << cells;
    }
  }
}

TEST(Advance, WideStencilsKeepMeshesOfEverySizeValid) {
  for (std::size_t cells = 2; cells < 50; ++cells) {
    const double finest = 1.0 / static_cast<double>(cells);
    const LineModel model{{Equation::burgers, 0.05, kCircle},
                          {finest, 2.0 * finest},
                          std::nullopt,
                          Integrator::chebyshev,
                          3 + 2 * (cells % 6),
                          static_cast<Interpolation>(cells / 6 % 4)};
    const std::vector<Member> members{sine_member(1, kCircle, model.limits)};
    EXPECT_TRUE(is_valid(advance(model, views(members), 0.3)[0], kCircle, model.limits)) << cells;
  }
}

TEST(Advance, NodesThatCrossInOneStepAreSorted) {
  const LineModel model{{Equation::kuramoto_sivashinsky, 1e-3, kCircle}, kLimits, 1e-6};
  Member member = sine_member(0, kCircle);
  member.fields[0].values[5] = 1e5;
  const MemberView view = member;
  EXPECT_TRUE(is_valid(advance(model, {&view, 1}, 1e-4)[0], kCircle, kLimits));
  EXPECT_GT(detail::trace_nodes(model, view, 1e-4, 3, {}).node.size(), 3 * member.nodes.size() / 2);
}

TEST(Nature, ASmallWaveDecaysAtTheViscousRate) {
  std::vector<double> values(16);
  for (std::size_t i = 0; i < 16; ++i)
    values[i] = 1e-9 * std::cos(kTwoPi * static_cast<double>(i) / 16);
  const std::vector<double> origin{0.0};
  detail::Nature nature({Equation::burgers, 0.1, kCircle}, 0.01, values, origin);
  nature.advance(0.5, {});
  EXPECT_NEAR(nature.values(origin)[0], 1e-9 * std::exp(-0.05 * kTwoPi * kTwoPi), 1e-17);
}

}  // namespace
}  // namespace ammenkf

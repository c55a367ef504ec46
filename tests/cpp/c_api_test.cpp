#include <gtest/gtest.h>

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "ammenkf/ammenkf.h"
#include "ammenkf/ammenkf.hpp"

namespace {

void expect_ok(int status) { EXPECT_EQ(status, AMMENKF_OK) << ammenkf_last_error(); }

/// Expects a status of bad input, and a last error that contains `message`.
void expect_refused(int status, const std::string& message) {
  EXPECT_EQ(status, AMMENKF_INVALID_ARGUMENT);
  EXPECT_TRUE(std::string(ammenkf_last_error()).find(message) != std::string::npos)
      << ammenkf_last_error();
}

/// Three members and two observations, held both as C++ objects and as C handles.
class Problem {
 public:
  Problem() {
    for (std::size_t i = 0; i < handles.size(); ++i) {
      const auto level = static_cast<double>(i);
      const auto& member = members.emplace_back(
          ammenkf::Member{.nodes = {0.0, 0.3 + 0.1 * level, 1.0},
                          .fields = {{"u", {level, 2.0 - level, level * level}}}});
      expect_ok(ammenkf_member_create(1, 3, member.nodes.data(), &handles.at(i)));
      expect_ok(ammenkf_member_set_field(handles.at(i), "u", 1, 3, member.fields[0].values.data()));
    }
    expect_ok(ammenkf_observations_create(1, &observations_handle));
    expect_ok(ammenkf_observations_add(observations_handle, "u", 0, 2,
                                       observations.locations.data(), observations.values.data(),
                                       observations.std.data()));
    expect_ok(ammenkf_options_create(&options));
    expect_ok(ammenkf_summary_create(&summary));
  }
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;
  ~Problem() {
    for (ammenkf_member* handle : handles) ammenkf_member_destroy(handle);
    ammenkf_observations_destroy(observations_handle);
    ammenkf_options_destroy(options);
    ammenkf_summary_destroy(summary);
  }

  int analyze() {
    return ammenkf_analyze(3, handles.data(), observations_handle, options, summary);
  }

  [[nodiscard]] std::vector<double> values(std::size_t member) const {
    std::size_t points = 0;
    expect_ok(ammenkf_member_field_shape(handles.at(member), "u", &points, nullptr));
    std::vector<double> result(points);
    expect_ok(ammenkf_member_get_field(handles.at(member), "u", points, result.data()));
    return result;
  }

  std::vector<ammenkf::Member> members;
  ammenkf::Observations observations{
      .locations = {0.2, 0.9}, .values = {1.0, 2.0}, .std = {0.5, 0.7}};
  std::array<ammenkf_member*, 3> handles{};
  ammenkf_observations* observations_handle = nullptr;
  ammenkf_options* options = nullptr;
  ammenkf_summary* summary = nullptr;
};

void expect_same_as_cpp(const char* name, const ammenkf::Scheme& scheme) {
  Problem problem;
  expect_ok(ammenkf_options_set_text(problem.options, "scheme", name));
  expect_ok(ammenkf_options_set_text(problem.options, "filter", "stochastic"));
  expect_ok(ammenkf_options_set_number(problem.options, "min_spacing", 0.1));
  expect_ok(ammenkf_options_set_number(problem.options, "max_spacing", 0.25));
  expect_ok(ammenkf_options_set_integer(problem.options, "radius", 2));
  expect_ok(ammenkf_options_set_integer(problem.options, "seed", 7));
  expect_ok(problem.analyze());

  ammenkf::AnalysisOptions options{
      {.filter = ammenkf::StochasticEnKF{}, .localization = ammenkf::GaspariCohn{2.0}, .seed = 7}};
  options.scheme = scheme;
  const ammenkf::Analysis expected = analyze(problem.members, problem.observations, options);
  EXPECT_EQ(problem.values(2), expected.members[2].fields[0].values) << name;
  double spread = 0.0;
  expect_ok(ammenkf_summary_get(problem.summary, "fields.u.spread_after", &spread));
  EXPECT_EQ(spread, expected.summary.fields.at("u").spread_after);
}

TEST(CApi, EverySchemeGivesTheSameNumbersOnItsOwnHostThread) {
  const std::array threads{
      std::jthread(expect_same_as_cpp, "increment", ammenkf::Increment{}),
      std::jthread(expect_same_as_cpp, "remap", ammenkf::Remap{}),
      std::jthread(expect_same_as_cpp, "hr", ammenkf::HR{0.1}),
      std::jthread(expect_same_as_cpp, "lr", ammenkf::LR{0.25}),
      std::jthread(expect_same_as_cpp, "hra", ammenkf::HRA{{0.1, 0.25}}),
      std::jthread(expect_same_as_cpp, "lagrangian", ammenkf::Lagrangian{}),
  };
}

TEST(CApi, AFailureLeavesAMessageAndTheMembersAsTheyWere) {
  Problem problem;
  expect_ok(ammenkf_options_set_number(problem.options, "inflation", 0.5));
  expect_refused(problem.analyze(), "inflation must be");
  EXPECT_EQ(problem.values(1), problem.members[1].fields[0].values);
  std::thread([] { EXPECT_STREQ(ammenkf_last_error(), ""); }).join();
}

TEST(CApi, UpdateRefusesAnOutputThatOverlapsItsInput) {
  Problem problem;
  const std::array predicted{0.0, 1.0, 2.0, 0.0, 1.0, 3.0};
  expect_ok(ammenkf_observations_set_predicted(problem.observations_handle, 6, predicted.data()));
  const std::array<double, 18> original{0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
                                        1.0, 2.0, 3.0, 5.0, 8.0, 13.0};
  std::array<double, 18> memory = original;
  const auto update_into = [&](std::size_t offset) {
    return ammenkf_update(3, 2, &memory[6], nullptr, problem.observations_handle, nullptr,
                          &memory.at(offset), nullptr);
  };
  for (const std::size_t offset : {1U, 6U, 11U})
    expect_refused(update_into(offset), "must not overlap");
  EXPECT_EQ(memory, original);
  for (const std::size_t offset : {0U, 12U}) expect_ok(update_into(offset));
}

/// Runs the filter alone on three states of one value, with the problem's options and summary.
int update_three_values(Problem& problem) {
  const std::array predicted{0.0, 1.0, 2.0, 0.0, 1.0, 3.0};
  expect_ok(ammenkf_observations_set_predicted(problem.observations_handle, 6, predicted.data()));
  const std::array ensemble{1.0, 2.0, 3.0};
  std::array<double, 3> updated{};
  return ammenkf_update(3, 1, ensemble.data(), nullptr, problem.observations_handle,
                        problem.options, updated.data(), problem.summary);
}

TEST(CApi, UpdateRefusesByNameEachOptionThatItCannotApply) {
  const auto expect_refused_by_name = [](const std::string& name, auto set_option,
                                         auto... arguments) {
    Problem problem;
    expect_ok(set_option(problem.options, arguments...));
    expect_refused(update_three_values(problem), "cannot apply " + name + ";");
  };
  expect_refused_by_name("an adaptive inflation", ammenkf_options_set_text, "inflation",
                         "adaptive");
  expect_refused_by_name("inflation by name", ammenkf_options_set_number, "inflation.u", 1.1);
  expect_refused_by_name("relaxation by name", ammenkf_options_set_number, "relaxation.u", 0.5);
  expect_refused_by_name("transforms", ammenkf_options_set_text, "transforms.u", "log");
  expect_refused_by_name("a choice of fields", ammenkf_options_add_field, "u");
  expect_refused_by_name("bounds", ammenkf_options_set_bounds, "u", 0.0, 9.0);
  expect_refused_by_name("conservation", ammenkf_options_add_conserved, "u");
  expect_refused_by_name("jitter", ammenkf_options_set_number, "jitter", 0.5);
  expect_refused_by_name("iterations", ammenkf_options_set_integer, "iterations", 2);
  expect_refused_by_name("iterations", ammenkf_options_set_text, "iterations", "auto");
  expect_refused_by_name("smoothing", ammenkf_options_set_integer, "smoothing", 1);
}

TEST(CApi, UpdateTakesOptionsThatHaveNoBearingAndReportsItsInflation) {
  Problem problem;
  expect_ok(ammenkf_options_set_text(problem.options, "scheme", "lagrangian"));
  expect_ok(ammenkf_options_set_number(problem.options, "reference", 0.1));
  expect_ok(ammenkf_options_set_text(problem.options, "interpolation", "cubic"));
  expect_ok(ammenkf_options_set_number(problem.options, "jitter", 0.0));
  expect_ok(ammenkf_options_set_integer(problem.options, "iterations", 1));
  expect_ok(ammenkf_options_set_number(problem.options, "inflation", 1.25));
  expect_ok(update_three_values(problem));
  double inflation = 0.0;
  expect_ok(ammenkf_summary_get(problem.summary, "inflation", &inflation));
  EXPECT_EQ(inflation, 1.25);
}

TEST(CApi, MembersSayWhereTheirNodesCameFrom) {
  Problem problem;
  std::array<std::int32_t, 3> sources{};
  expect_refused(ammenkf_member_get_sources(problem.handles[0], 3, sources.data(), 0),
                 "not been analyzed");
  const std::array unsorted{1.0, 0.0, 0.4};
  expect_ok(ammenkf_member_set_nodes(problem.handles[0], 3, unsorted.data()));
  expect_ok(problem.analyze());
  expect_ok(ammenkf_member_get_sources(problem.handles[0], 3, sources.data(), 0));
  EXPECT_EQ(sources, (std::array{1, 2, 0}));

  expect_ok(ammenkf_options_set_number(problem.options, "min_spacing", 0.1));
  expect_ok(ammenkf_options_set_number(problem.options, "max_spacing", 0.5));
  expect_ok(ammenkf_remesh(problem.handles[0], problem.options));
  std::array<std::int32_t, 4> remeshed_sources{};
  expect_ok(ammenkf_member_get_sources(problem.handles[0], 4, remeshed_sources.data(), 1));
  EXPECT_EQ(remeshed_sources, (std::array{1, 2, 0, 3}));
}

TEST(CApi, LabelsAreGivenAndThenResetOnlyIfDueAndNotShared) {
  Problem problem;
  const auto middle_label_at = [&](std::int64_t cycle) {
    expect_ok(ammenkf_options_set_integer(problem.options, "cycle", cycle));
    expect_ok(ammenkf_relabel(3, problem.handles.data(), problem.options));
    std::array<double, 3> labels{};
    expect_ok(ammenkf_member_get_labels(problem.handles[2], 3, labels.data()));
    return labels[1];
  };
  expect_ok(ammenkf_options_set_text(problem.options, "scheme", "lagrangian"));
  expect_ok(ammenkf_options_set_integer(problem.options, "relabel_every", 3));
  EXPECT_EQ(middle_label_at(0), 0.3);
  EXPECT_EQ(middle_label_at(3), 0.3);
  const std::array other_labels{0.0, 0.7, 1.0};
  expect_ok(ammenkf_member_set_labels(problem.handles[2], 3, other_labels.data()));
  EXPECT_EQ(middle_label_at(4), 0.7);
  EXPECT_EQ(middle_label_at(6), 0.5);
}

TEST(CApi, BadArgumentsAreRefused) {
  Problem problem;
  double value = 0.0;
  expect_refused(ammenkf_analyze(3, nullptr, problem.observations_handle, nullptr, nullptr),
                 "members must not be null");
  expect_refused(ammenkf_remesh(nullptr, problem.options), "member must not be null");
  expect_refused(ammenkf_member_get_nodes(problem.handles[0], 1, &value), "must have 3 entries");
  expect_refused(ammenkf_member_set_field(problem.handles[0], nullptr, 1, 1, &value),
                 "name must not");
  expect_refused(ammenkf_options_set_number(problem.options, "inflaton", 1.0),
                 "no option 'inflaton'");
  expect_refused(ammenkf_options_set_text(problem.options, "scheme", "best"),
                 "one of increment, remap");
  expect_refused(ammenkf_options_set_integer(problem.options, "threads", -1), "not be negative");
  expect_refused(ammenkf_summary_get(problem.summary, "nothing", &value), "has no 'nothing'");
}

TEST(CApi, ParametersAndOptionsByNameReachTheCore) {
  Problem problem;
  for (std::size_t i = 0; i < 3; ++i) {
    const double speed = 1.0 + static_cast<double>(i);
    problem.members[i].parameters["speed"] = {speed};
    expect_ok(ammenkf_member_set_parameter(problem.handles.at(i), "speed", 1, &speed));
  }
  expect_ok(ammenkf_options_set_number(problem.options, "inflation.u", 1.2));
  expect_ok(ammenkf_options_set_number(problem.options, "relaxation.speed", 0.5));
  expect_ok(ammenkf_options_set_number(problem.options, "radius", 2.0));
  expect_ok(ammenkf_options_set_text(problem.options, "transforms.speed", "log"));
  expect_refused(ammenkf_options_set_text(problem.options, "transforms.speed", "root"),
                 "log or logit");
  ammenkf::AnalysisOptions options{{.localization = ammenkf::GaspariCohn{2.0}}};
  options.inflations["u"] = 1.2;
  options.relaxations["speed"] = 0.5;
  options.transforms["speed"] = ammenkf::Transformation::log;
  const ammenkf::Analysis expected = analyze(problem.members, problem.observations, options);

  std::vector<double> predicted(6);
  expect_ok(ammenkf_predict(3, problem.handles.data(), problem.observations_handle, nullptr, 6,
                            predicted.data()));
  EXPECT_TRUE(predicted == expected.predicted);
  expect_ok(problem.analyze());
  double speed = 0.0;
  expect_ok(ammenkf_member_get_parameter(problem.handles[2], "speed", 1, &speed));
  EXPECT_EQ(speed, expected.members[2].parameters.at("speed")[0]);
  EXPECT_NE(speed, 3.0);
  EXPECT_TRUE(problem.values(1) == expected.members[1].fields[0].values);
  expect_ok(ammenkf_summary_get(problem.summary, "parameters.speed.mean_before", &speed));
  EXPECT_EQ(speed, 2.0);
  expect_refused(ammenkf_member_get_parameter(problem.handles[2], "sped", 1, &speed),
                 "no parameter");
}

TEST(CApi, AnOperatorIsCalledInEveryStepAndItsFailureIsReported) {
  const ammenkf_operator observe = [](const ammenkf_member* member, std::size_t, double* predicted,
                                      void* calls_left) {
    std::array<double, 3> u{};
    expect_ok(ammenkf_member_get_field(member, "u", u.size(), u.data()));
    predicted[0] = u[0];
    predicted[1] = u[2];
    return --*static_cast<int*>(calls_left) < 0 ? 1 : 0;
  };
  Problem problem;
  int calls_left = 7;
  expect_ok(ammenkf_observations_set_operator(problem.observations_handle, observe, &calls_left));
  expect_ok(ammenkf_options_set_integer(problem.options, "iterations", 2));
  expect_ok(ammenkf_options_add_conserved(problem.options, "u"));
  expect_ok(problem.analyze());
  EXPECT_EQ(calls_left, 1);
  const std::vector<double> u = problem.values(0);
  EXPECT_NE(u[0], 0.0);
  EXPECT_NEAR(0.15 * u[0] + 0.5 * u[1] + 0.35 * u[2], 1.0, 1e-14);
  EXPECT_NE(problem.analyze(), AMMENKF_OK);
  EXPECT_TRUE(problem.values(0) == u);
}

TEST(CApi, SmoothingUsesTheLaterPredictionsAndNeverCallsTheOperator) {
  const ammenkf_operator fail = [](const ammenkf_member*, std::size_t, double*, void*) {
    return 1;
  };
  const std::array predicted{11.0, 1.0, 12.0, 3.0, 13.0, 2.0};
  const auto smoothed = [&](std::int64_t iterations, ammenkf_operator observe) {
    Problem problem;
    expect_ok(ammenkf_options_set_integer(problem.options, "smoothing", 1));
    expect_ok(ammenkf_options_set_integer(problem.options, "iterations", iterations));
    if (observe != nullptr) {
      expect_ok(ammenkf_observations_set_operator(problem.observations_handle, observe, nullptr));
      expect_refused(problem.analyze(), "smoothing needs what the later members predicted");
    }
    expect_ok(ammenkf_observations_set_predicted(problem.observations_handle, 6, predicted.data()));
    expect_ok(problem.analyze());
    return problem.values(1);
  };
  EXPECT_EQ(smoothed(3, fail), smoothed(1, nullptr));
}

TEST(CApi, AnOperatorReadsEachMembersFillValueInEveryStep) {
  // The operator predicts u at the first two nodes, and records u at the third, which is masked.
  const ammenkf_operator observe = [](const ammenkf_member* member, std::size_t, double* predicted,
                                      void* masked_values) {
    std::array<double, 3> u{};
    expect_ok(ammenkf_member_get_field(member, "u", u.size(), u.data()));
    predicted[0] = u[0];
    predicted[1] = u[1];
    static_cast<std::vector<double>*>(masked_values)->push_back(u[2]);
    return 0;
  };
  Problem problem;
  const std::array fill_values{-999.0, 1e20, -1.0};
  for (std::size_t i = 0; i < 3; ++i) {
    const std::array u{static_cast<double>(i), 2.0, fill_values.at(i)};
    expect_ok(ammenkf_member_set_field(problem.handles.at(i), "u", 1, 3, u.data()));
    expect_ok(ammenkf_member_set_fill_value(problem.handles.at(i), "u", fill_values.at(i)));
  }
  std::vector<double> masked_values;
  expect_ok(
      ammenkf_observations_set_operator(problem.observations_handle, observe, &masked_values));
  std::array<double, 6> predicted{};
  expect_ok(ammenkf_predict(3, problem.handles.data(), problem.observations_handle, nullptr, 6,
                            predicted.data()));
  expect_ok(ammenkf_options_set_integer(problem.options, "iterations", 2));
  expect_ok(problem.analyze());
  ASSERT_EQ(masked_values.size(), 9U);
  for (std::size_t call = 0; call < 9; ++call)
    EXPECT_EQ(masked_values[call], fill_values.at(call % 3)) << call;
}

TEST(CApi, AnOperatorReadsTheSourcesThatAMemberHas) {
  const ammenkf_operator observe = [](const ammenkf_member* member, std::size_t, double* predicted,
                                      void*) {
    std::array<std::int32_t, 3> sources{};
    const int status = ammenkf_member_get_sources(member, 3, sources.data(), 0);
    predicted[0] = sources[0];
    predicted[1] = sources[2];
    return status;
  };
  Problem problem;
  const std::array unsorted{1.0, 0.0, 0.4};
  expect_ok(ammenkf_member_set_nodes(problem.handles[0], 3, unsorted.data()));
  expect_ok(problem.analyze());
  expect_ok(ammenkf_observations_set_operator(problem.observations_handle, observe, nullptr));
  std::array<double, 6> predicted{};
  expect_ok(ammenkf_predict(3, problem.handles.data(), problem.observations_handle, nullptr, 6,
                            predicted.data()));
  EXPECT_EQ(predicted, (std::array{1.0, 0.0, 0.0, 2.0, 0.0, 2.0}));
}

}  // namespace

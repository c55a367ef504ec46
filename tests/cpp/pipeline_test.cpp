// An analysis of several tiles: on threads, which the thread sanitizer watches, stage by stage, and
// on disk.

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <stdexcept>
#include <vector>

#include "ammenkf/ammenkf.hpp"
#include "pipeline/analyze.hpp"
#include "pipeline/apply.hpp"
#include "pipeline/assemble_member.hpp"
#include "pipeline/predict.hpp"
#include "rectangle_member.hpp"

namespace ammenkf {
namespace {

/// On different outlines, and of different counts unless they share one mesh.
std::vector<Member> rectangle_members(bool shared, std::size_t size = 54) {
  std::vector<Member> members;
  for (std::size_t i = 0; i < 4; ++i) {
    const auto level = static_cast<double>(i);
    Member& member =
        members.emplace_back(shared ? rectangle_member(size + 1, 1.0, 1.0, level)
                                    : rectangle_member(size + i, 1.0 + 0.02 * level, 1.0, level));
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
  const std::vector<Member> members = rectangle_members(shared);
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

TEST(Pipeline, TheStateThatPredictsNeedNotBeTheOneThatIsUpdated) {
  using namespace detail;
  const std::vector<Member> members = rectangle_members(false);
  const std::vector<MemberView> viewed = views(members);
  const Observations observed = observations();
  const AnalysisOptions options{{.localization = GaspariCohn{0.6}}};
  const PreparedFilter filter = screen_and_weigh(observed, predict(viewed, observed, options),
                                                 members.size(), Space(2), options);

  Stages stages;
  const Problem problem{borrow_members(stages, viewed), observed, options};
  const Step step = first_step(stages, problem);
  const CheckedEnsemble ensemble = validate_ensemble(stages, step.members, options);
  const MatchedState state = match_members(stages, ensemble.prepared, options, {});
  apply_weights(stages, ensemble, state, filter, options.execution);

  const StepOutcome outcome{.used = filter.used,
                            .parameters = std::vector<Parameters>(members.size())};
  const Analysis whole = analyze(members, observed, options);
  for (std::size_t i = members.size(); i-- > 0;) {
    expect_same(add_increments_and_move_nodes(i, step, ensemble, state, outcome).member.member,
                whole.members[i]);
  }
}

/// A scratch folder that is removed at the end of a test.
struct ScratchFolder {
  ScratchFolder() { EXPECT_NE(mkdtemp(path.data()), nullptr); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::string path = testing::TempDir() + "ammenkf-XXXXXX";
};

/// Runs a program on disk to its end. It does the tasks of each stage from the last to the first.
void run_on_disk(const ScratchFolder& folder, detail::Callback<void(detail::Stages&)> program) {
  const auto replay =
      [&](const std::optional<detail::Task>& task) -> std::optional<detail::Suspended> {
    detail::Stages stages(folder.path, task);
    try {
      program(stages);
      return std::nullopt;
    } catch (const detail::Suspended& next) {
      return next;
    }
  };
  while (const std::optional<detail::Suspended> next = replay(std::nullopt)) {
    for (std::size_t k = next->tasks.size(); k-- > 0;)
      replay(detail::Task{next->stage, next->tasks[k]});
  }
}

std::vector<Member> on_disk(const std::vector<Member>& members, const AnalysisOptions& options) {
  const std::vector<MemberView> viewed = views(members);
  std::vector<Member> updated(members.size());
  const auto keep = [&](std::size_t i, detail::UpdatedMember result) {
    updated[i] = std::move(result.member);
  };
  run_on_disk(ScratchFolder(), [&](detail::Stages& stages) {
    detail::run_analysis(stages,
                         {detail::borrow_members(stages, viewed), observations(), options, keep});
  });
  return updated;
}

TEST(Stages, AMemberIsLoadedOnlyInATask) {
  const auto load = [](std::size_t i) { return detail::share(i); };
  const auto program = [&](detail::Stages& stages) {
    const auto items = stages.load_on_demand<std::size_t>(2, load);
    EXPECT_EQ(stages.single("loading", {}, [&] { return items[1]; }), 1U);
    EXPECT_THROW(static_cast<void>(items[0]), std::logic_error);
  };
  detail::Stages in_memory;
  program(in_memory);
  run_on_disk(ScratchFolder(), program);
}

TEST(Stages, AReplayThatTakesAnotherCourseIsRefused) {
  const ScratchFolder folder;
  const auto program_with = [](std::string_view activity) {
    return [activity](detail::Stages& stages) { stages.single(activity, {}, [] { return 1; }); };
  };
  run_on_disk(folder, program_with("counting"));
  run_on_disk(folder, program_with("counting"));
  EXPECT_THROW(run_on_disk(folder, program_with("measuring")), std::runtime_error);
}

void expect_same_on_disk(const Scheme& scheme, bool shared, std::size_t iterations) {
  const std::vector<Member> members = rectangle_members(shared, 36);
  AnalysisOptions options{{.localization = GaspariCohn{0.6}}};
  options.scheme = scheme;
  options.iterations = iterations;
  const Analysis whole = analyze(members, observations(), options);
  const std::vector<Member> staged = on_disk(members, options);
  for (std::size_t i = 0; i < members.size(); ++i) expect_same(staged[i], whole.members[i]);
}

TEST(OnDisk, OwnMeshes) { expect_same_on_disk(Increment{}, false, 1); }
TEST(OnDisk, OneMeshInTwoSteps) { expect_same_on_disk(Lagrangian{}, true, 2); }
TEST(OnDisk, AReference) { expect_same_on_disk(Remap{UniformReference{0.1}}, false, 1); }

}  // namespace
}  // namespace ammenkf

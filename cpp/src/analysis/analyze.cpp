#include "analysis/analyze.hpp"

#include <algorithm>
#include <utility>

#include "analysis/aligned.hpp"
#include "analysis/boundary.hpp"
#include "analysis/conserve.hpp"
#include "analysis/iterations.hpp"
#include "analysis/parameters.hpp"
#include "analysis/steps.hpp"
#include "filters/checks.hpp"
#include "mesh/member.hpp"
#include "observations/observations.hpp"
#include "state/options.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"
#include "support/random.hpp"
#include "support/stopwatch.hpp"
#include "tables/summary.hpp"

namespace ammenkf {
namespace detail {
namespace {

void check_locations(const Observations& observations, const MemberView& member) {
  const auto is_parameter = [&](const std::string& name) {
    return member.parameters.contains(name);
  };
  if (!observations.locations.empty() ||
      (observations.predicted.empty() && !std::ranges::all_of(observations.field, is_parameter)))
    require_locations(observations, member.dimension);
}

void add_applied(const Applied& all, double seconds, Summary& summary) {
  summary.fields = all.spreads.root_mean_squares();
  summary.points_uncovered = all.uncovered;
  // Threads gather and filter at once, so the time is shared out as their own was.
  const double scale = seconds / std::max(all.seconds_gathering + all.seconds_filtering, 1e-9);
  summary.seconds.match += scale * all.seconds_gathering;
  summary.seconds.filter += scale * all.seconds_filtering;
}

/// On a sphere they were updated as three components, of which they have two.
void count_vectors_as_given(const MemberView& member, Summary& summary) {
  for (auto& [name, field] : summary.fields) {
    if (name != kPosition && field_of(member, name).components != 2) continue;
    for (double* size : {&field.spread_before, &field.spread_after, &field.increment})
      *size *= std::sqrt(1.5);
  }
}

/// The observations with the predictions of their operator, if it has yet to be called.
std::optional<Observations> observed_by(const Members& members, const Observations& observations) {
  if (!observations.observe || !observations.predicted.empty() || observations.size() == 0)
    return {};
  std::optional copy = observations;
  copy->predicted = observations.observe(all_of(members));
  require(copy->predicted.size() == members.size() * observations.size(),
          "the operator must return (members, observations) values, got ", copy->predicted.size());
  return copy;
}

/// An analysis without members, and the shares of the observations that it has left.
struct Progress {
  Analysis analysis;
  Shares shares;
  std::vector<Parameters> parameters;  ///< those that the last step updated, by member

  [[nodiscard]] bool is_over() const { return shares.are_spent() || analysis.used.empty(); }
  auto parts() {
    return std::tie(analysis.summary, analysis.adaptive_inflation, analysis.used, shares,
                    parameters);
  }
};

/// Predicts, and updates the tiles with the next share of the observations.
Progress update_tiles(State& state, const Members& members, const Observations& given,
                      const AnalysisOptions& options, const Shares& shares) {
  Stopwatch part;
  Progress step{.shares = shares};
  Analysis& analysis = step.analysis;
  Summary& summary = analysis.summary;
  const Space& space = state.ensemble().space;
  check_compatible(given, options);
  summary.pairing = state.pairing();

  const std::optional<Observations> copy = observed_by(members, given);
  const Observations& observations = copy ? *copy : given;
  check_locations(observations, state.heads()[0]);
  require(!options.smoothing || observations.size() == 0 || !observations.predicted.empty(),
          "smoothing needs what the later members predicted");
  analysis.predicted = state.predict(observations);
  require(analysis.predicted.size() == members.size() * observations.size(),
          "predicted must be (members, observations) = (", members.size(), ", ",
          observations.size(), "), got ", analysis.predicted.size(), " entries");
  summary.seconds.observe = part.lap();

  const double share = step.shares.next(observations, analysis.predicted);
  const Weighing weighing =
      weigh(observations, analysis.predicted, members.size(), space, options, share);
  summary.observations = weighing.summary;
  summary.inflation = weighing.inflation;
  summary.boundary_unmoved =
      !options.smoothing && observes_unmoved_boundary(state.ensemble(), state.pairing(),
                                                      options.scheme, observations, weighing.used);
  analysis.used = weighing.used;
  analysis.adaptive_inflation = weighing.adaptive_inflation;
  summary.seconds.filter = part.lap();

  const Applied applied = state.apply(weighing);
  add_applied(applied, part.lap(), summary);
  if (space.is_sphere()) count_vectors_as_given(state.heads()[0], summary);
  step.parameters = update_parameters(state.heads(), weighing, options, summary);
  summary.seconds.restore = part.lap();
  return step;
}

/// What the last step adds for a member.
struct Closing {
  Tally tally;
  double squared_move = 0.0;
  Balance balance;

  auto parts() { return std::tie(tally, squared_move, balance); }
};

/// An analysis in one step or several.
class Steps {
 public:
  Steps(const Members& given, const Observations& observations, const AnalysisOptions& options,
        Stages& stages, const Deliver& deliver)
      : given_(given),
        observations_(observations),
        options_(options),
        stages_(stages),
        deliver_(deliver),
        aligned_(std::get_if<Aligned>(&options.scheme)),
        now_(options) {}

  Analysis run() {
    require_ensemble(given_.size());
    if (aligned_ != nullptr) choose_fronts();
    Progress progress;
    progress.shares = Shares(observations_, options_);
    take_step(given_, observations_, progress);
    if (progress.is_over()) return std::move(progress.analysis);

    Observations rest = observations_;
    rest.predicted.clear();
    after_first_step(progress.analysis, rest, now_);
    alignment_.labels = [this](std::size_t i) { return carried(i, &Updated::found_labels); };
    while (!progress.is_over()) {
      now_.seed =
          Random(options_.seed, Purpose::iteration, 0, progress.analysis.summary.iterations).bits();
      take_step({stages_, given_.size(),
                 [this](std::size_t i) { return view_of(carried(i, &Updated::member)); }},
                rest, progress);
    }
    return std::move(progress.analysis);
  }

 private:
  struct Carried {
    Shelf<Updated> shelf;
    OnDemand<const Updated> members;

    Carried(Stages& stages, std::size_t count)
        : shelf(stages, count),
          members(stages, count, [this](std::size_t i) { return shelf.get(i); }) {}
  };

  template <class Part>
  [[nodiscard]] Held<Part> carried(std::size_t member, Part Updated::* part) const {
    const Held<Updated> whole = carried_->members.hold(member);
    return {whole, &(*whole.*part)};
  }

  void choose_fronts() {
    const auto observed = [&](std::size_t) { return observed_fields(observations_, given_[0]); };
    alignment_.fields = !aligned_->field.empty() ? std::vector{aligned_->field}
                                                 : stages_.each("looking at members", 1,
                                                                options_.execution, observed)[0];
    if (!alignment_.fields.empty()) treat_moves_as(alignment_.fields.front(), now_);
  }

  void take_step(const Members& members, const Observations& observations, Progress& progress) {
    auto next = std::make_unique<Carried>(stages_, members.size());
    progress = stages_.once([&] { return step(members, observations, progress, next->shelf); });
    if (carried_) carried_->shelf.discard();
    carried_ = std::move(next);
  }

  Progress step(const Members& members, const Observations& observations, Progress& before,
                Shelf<Updated>& next) {
    Stopwatch watch;
    AnalysisOptions options = now_;
    State state(members, stages_, options, true, &alignment_);
    const double matching = watch.lap();
    Progress own = stages_.once(
        [&] { return update_tiles(state, members, observations, options, before.shares); });
    watch.lap();
    Summary& summary = own.analysis.summary;
    summary.seconds.match += matching;
    summary.alignment.explained = alignment_.explained;

    const bool is_last = carried_ ? own.shares.are_spent() : own.is_over();
    if (!own.shares.are_spent()) options.jitter = 0.0;
    const Space& space = state.ensemble().space;
    const Conservation conservation(given_, stages_, space, options_, summary);
    const std::vector<Closing> all =
        state.ensemble().each("assembling members", [&](std::size_t i) {
          Closing closing;
          Updated updated = state.assemble(i, !own.analysis.used.empty(), closing.tally);
          for (Member* member : updated.versions()) {
            for (const auto& [name, values] : own.parameters[i]) member->parameters[name] = values;
          }
          if (carried_) trace_back(updated.sources, carried_->members[i].sources);
          if (!is_last) {
            next.put(i, std::move(updated));
            return closing;
          }
          updated.found_labels = std::vector<double>();
          if (aligned_ != nullptr)
            closing.squared_move = settle(given_[i], *aligned_, space, options_, updated);
          if (carried_ || !own.analysis.used.empty())
            closing.balance = conservation.restore(i, updated);
          deliver_(i, std::move(updated));
          return closing;
        });

    for (const Closing& closing : all) closing.tally.add_to(summary);
    summary.seconds.restore += watch.lap();
    if (carried_) append(before.analysis.summary, summary);
    Progress after{std::move(carried_ ? before.analysis : own.analysis), own.shares};
    double squares = 0.0;
    for (const Closing& closing : all) {
      conservation.add(closing.balance, after.analysis.summary);
      squares += closing.squared_move;
    }
    after.analysis.summary.alignment.moved = std::sqrt(squares / static_cast<double>(all.size()));
    return after;
  }

  const Members& given_;
  const Observations& observations_;
  const AnalysisOptions& options_;
  Stages& stages_;
  const Deliver& deliver_;
  const Aligned* aligned_;
  AnalysisOptions now_;  ///< of the next step
  Alignment alignment_;
  std::unique_ptr<Carried> carried_;  ///< from the step before, if there was one
};

}  // namespace

Analysis analyze_in_stages(const Members& members, const Observations& observations,
                           const AnalysisOptions& options, Stages& stages, const Deliver& deliver) {
  const StandardArithmetic standard;
  Stopwatch whole;
  Analysis analysis = Steps(members, observations, options, stages, deliver).run();
  analysis.summary.seconds.total = whole.lap();
  return analysis;
}

}  // namespace detail

Analysis analyze(std::span<const MemberView> members, const Observations& observations,
                 const AnalysisOptions& options) {
  using namespace detail;
  Stages stages;
  std::vector<Updated> all(members.size());
  Analysis analysis =
      analyze_in_stages(members_among(members, stages), observations, options, stages,
                        [&](std::size_t i, Updated updated) { all[i] = std::move(updated); });
  for (Updated& one : all) {
    analysis.members.push_back(std::move(one.member));
    analysis.sources.push_back(std::move(one.sources));
    if (one.unjittered) analysis.unjittered.push_back(std::move(*one.unjittered));
  }
  return analysis;
}

std::vector<double> predict(std::span<const MemberView> members, const Observations& observations,
                            const AnalysisOptions& options) {
  using namespace detail;
  const StandardArithmetic standard;
  AnalysisOptions untransformed = options;
  untransformed.transforms.clear();
  Stages stages;
  const Members given = members_among(members, stages);
  const State state(given, stages, untransformed, false);
  validate(observations);
  const std::optional<Observations> copy = observed_by(given, observations);
  const Observations& observed = copy ? *copy : observations;
  check_locations(observed, members.front());
  return state.predict(observed);
}

}  // namespace ammenkf

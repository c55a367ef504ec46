#include "analysis/parameters.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/transforms.hpp"
#include "state/options.hpp"
#include "support/check.hpp"
#include "support/moments.hpp"

namespace ammenkf::detail {
namespace {

void check_has_parameters(std::span<const MemberView> members, std::size_t member,
                          std::size_t other) {
  for (const auto& [name, values] : members[other].parameters) {
    const auto own = members[member].parameters.find(name);
    require(own != members[member].parameters.end(), "member ", member, " has no parameter '", name,
            "', but member ", other, " has");
    require(own->second.size() == values.size(), "member ", member, ": parameter '", name, "' has ",
            own->second.size(), " value(s), but in member ", other, " it has ", values.size());
  }
}

/// Over the entries of (members, entries) values.
std::pair<double, double> mean_and_spread(std::span<const double> values, std::size_t members) {
  const std::size_t entries = values.size() / members;
  const Moments moments(values.data(), members, entries, entries);
  const auto mean_of = [&](const std::vector<double>& all) {
    return std::accumulate(all.begin(), all.end(), 0.0) / static_cast<double>(entries);
  };
  return {mean_of(moments.mean), std::sqrt(mean_of(moments.variance))};
}

std::vector<double> analysis_of_parameter(const std::string& name,
                                          const std::vector<double>& before,
                                          const Weighing& weighing, const AnalysisOptions& options,
                                          std::size_t& clipped) {
  const std::optional<Anamorphosis> mapping = Anamorphosis::of(name, options);
  std::vector<double> values = before;
  for (double& value : values) value = mapping ? mapping->forward(value) : value;
  values = update_alike(weighing, name, values, 1, {}, Space(1), options.execution);
  const auto given = options.bounds.find(name);
  const Bounds bounds = given == options.bounds.end() ? Bounds() : given->second;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double value = mapping ? mapping->back(values[k], before[k]) : values[k];
    values[k] = std::clamp(value, bounds.lower, bounds.upper);
    clipped += values[k] != value ? 1U : 0U;
  }
  return values;
}

}  // namespace

void check_parameters(std::span<const MemberView> members, const AnalysisOptions& options) {
  for (std::size_t i = 0; i < members.size(); ++i) {
    check_has_parameters(members, i, 0);
    check_has_parameters(members, 0, i);
    for (const auto& [name, values] : members[i].parameters) {
      if (const std::optional<Anamorphosis> mapping = Anamorphosis::of(name, options)) {
        for (const double value : values) mapping->check(value, name, i);
      }
    }
  }
}

std::vector<Parameters> update_parameters(std::span<const MemberView> members,
                                          const Weighing& weighing, const AnalysisOptions& options,
                                          Summary& summary) {
  std::vector<Parameters> updated(members.size());
  for (const auto& [name, first] : members.front().parameters) {
    if (!is_updated(name, options)) continue;
    std::vector<double> before;
    for (const MemberView& member : members) {
      const std::vector<double>& own = member.parameters.at(name);
      before.insert(before.end(), own.begin(), own.end());
    }
    const std::vector<double> after =
        weighing.transform
            ? analysis_of_parameter(name, before, weighing, options, summary.values_clipped)
            : before;
    for (std::size_t i = 0; i < members.size(); ++i) {
      const auto own = std::span(after).subspan(i * first.size(), first.size());
      updated[i][name].assign(own.begin(), own.end());
    }
    const auto [mean_before, spread_before] = mean_and_spread(before, members.size());
    const auto [mean_after, spread_after] = mean_and_spread(after, members.size());
    summary.parameters[name] = {mean_before, mean_after, spread_before, spread_after};
  }
  return updated;
}

}  // namespace ammenkf::detail

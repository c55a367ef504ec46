#include "ammenkf/analysis.hpp"

#include <array>

#include "analysis/matched.hpp"
#include "common.hpp"

namespace ammenkf::bindings {
namespace {

py::dict describe(const ObservationSummary& summary) {
  py::dict innovations;
  for (const auto& [name, field] : summary.innovations) {
    innovations[py::str(name)] =
        py::dict("count"_a = field.count, "mean"_a = field.mean, "rms"_a = field.rms,
                 "spread"_a = field.spread, "error"_a = field.error);
  }
  return py::dict("used"_a = summary.used, "missing"_a = summary.missing,
                  "outside"_a = summary.outside, "gross_error"_a = summary.gross_error,
                  "innovations"_a = innovations, "innovation_ratio"_a = summary.innovation_ratio,
                  "spread_to_error"_a = summary.spread_to_error, "diverging"_a = summary.diverging);
}

py::dict describe(const Summary& summary) {
  constexpr std::array kPairings{"none", "label", "index", "position"};
  py::dict fields;
  for (const auto& [name, field] : summary.fields) {
    fields[py::str(name)] =
        py::dict("spread_before"_a = field.spread_before, "spread_after"_a = field.spread_after,
                 "increment"_a = field.increment);
  }
  const Timings& seconds = summary.seconds;
  return py::dict("observations"_a = describe(summary.observations), "fields"_a = fields,
                  "inflation"_a = summary.inflation, "nodes_added"_a = summary.nodes_added,
                  "nodes_removed"_a = summary.nodes_removed,
                  "values_clipped"_a = summary.values_clipped,
                  "points_uncovered"_a = summary.points_uncovered,
                  "moves_shortened"_a = summary.moves_shortened,
                  "pairing"_a = kPairings.at(static_cast<std::size_t>(summary.pairing)),
                  "seconds"_a = py::dict("match"_a = seconds.match, "observe"_a = seconds.observe,
                                         "filter"_a = seconds.filter, "restore"_a = seconds.restore,
                                         "total"_a = seconds.total));
}

AnalysisOptions analysis_options(const FilterOptions& filter, const std::optional<Interval>& domain,
                                 const Scheme& scheme, const std::vector<std::string>& fields,
                                 const std::map<std::string, std::pair<double, double>>& bounds,
                                 Interpolation interpolation,
                                 const std::optional<AdaptiveInflation>& adaptive_inflation,
                                 double jitter, double jitter_length, bool keep_unjittered,
                                 std::size_t threads) {
  AnalysisOptions options{filter};
  options.domain = domain;
  options.scheme = scheme;
  options.fields = fields;
  for (const auto& [name, range] : bounds) options.bounds[name] = {range.first, range.second};
  options.interpolation = interpolation;
  options.adaptive_inflation = adaptive_inflation;
  options.jitter = jitter;
  options.jitter_length = jitter_length;
  options.keep_unjittered = keep_unjittered;
  options.execution = interruptible(threads);
  return options;
}

py::tuple update_arrays(const Array& ensemble, const Array& predicted,
                        const Observations& observations, const FilterOptions& filter,
                        const std::optional<Array>& locations,
                        const std::optional<Interval>& domain, std::size_t threads) {
  Array updated({ensemble.shape(0), ensemble.shape(1)});
  const std::span out(updated.mutable_data(), static_cast<std::size_t>(updated.size()));
  const auto members = static_cast<std::size_t>(ensemble.shape(0));
  const UpdateOptions options{filter, locations ? view(*locations) : std::span<const double>(),
                              domain, interruptible(threads)};
  const ObservationSummary summary = without_gil(
      [&] { return update(members, view(ensemble), view(predicted), observations, out, options); });
  return py::make_tuple(updated, describe(summary));
}

}  // namespace

void bind_analysis(py::module_& module) {
  py::class_<AnalysisOptions>(module, "AnalysisOptions")
      .def(py::init(&analysis_options), "filter"_a, "domain"_a, "scheme"_a, "fields"_a, "bounds"_a,
           "interpolation"_a, "adaptive_inflation"_a, "jitter"_a, "jitter_length"_a,
           "keep_unjittered"_a, "threads"_a);
  module.def(
      "validate",
      [](const Members& members, const AnalysisOptions& options) {
        without_gil([&] { validate(views(members), options); });
      },
      "members"_a, "options"_a);
  module.def(
      "analyze",
      [](const Members& members, const Observations& observations, const AnalysisOptions& options) {
        Analysis analysis =
            without_gil([&] { return analyze(views(members), observations, options); });
        return py::dict("members"_a = adopt(std::move(analysis.members)),
                        "unjittered"_a = adopt(std::move(analysis.unjittered)),
                        "adaptive_inflation"_a = analysis.adaptive_inflation,
                        "summary"_a = describe(analysis.summary));
      },
      "members"_a, "observations"_a, "options"_a);
  module.def(
      "match",
      [](const Members& members, const AnalysisOptions& options) {
        py::dict fields;
        for (auto& [field, locations] :
             without_gil([&] { return detail::matched_fields(views(members), options); })) {
          fields[py::str(field.name)] =
              py::make_tuple(adopt(std::move(field.values)), adopt(std::move(locations)));
        }
        return fields;
      },
      "members"_a, "options"_a);
  module.def("update", &update_arrays, "ensemble"_a, "predicted"_a, "observations"_a, "filter"_a,
             "locations"_a, "domain"_a, "threads"_a);
}

}  // namespace ammenkf::bindings

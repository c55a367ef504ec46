#include <array>
#include <initializer_list>
#include <utility>

#include "c_api/handles.hpp"
#include "mesh/member.hpp"

using namespace ammenkf::c_api;
using namespace ammenkf;
using detail::require;

namespace {

/// The place of a value among the names that it may be.
std::size_t choose(std::string_view key, std::string_view value,
                   std::initializer_list<std::string_view> names) {
  const auto* found = std::ranges::find(names, value);
  std::string listed;
  for (const std::string_view name : names) (listed += listed.empty() ? "" : ", ") += name;
  require(found != names.end(), key, " must be one of ", listed, ", got '", value, "'");
  return static_cast<std::size_t>(found - names.begin());
}

Scheme scheme_named(const std::string& name, const ammenkf_options& options) {
  const std::array<Scheme, 6> schemes{Increment{options.reference},
                                      Remap{options.reference},
                                      HR{options.hra.limits.min_spacing},
                                      LR{options.hra.limits.max_spacing},
                                      options.hra,
                                      options.lagrangian};
  return schemes.at(
      choose("scheme", name, {"increment", "remap", "hr", "lr", "hra", "lagrangian"}));
}

Filter filter_named(const std::string& name, const ammenkf_options& options) {
  const std::array<Filter, 3> filters{options.etkf, options.stochastic, DEnKF{}};
  return filters.at(choose("filter", name, {"etkf", "stochastic", "denkf"}));
}

void set_number(ammenkf_options& options, const std::string& key, double value) {
  AnalysisOptions& analysis = options.analysis;
  const std::map<std::string_view, double*> plain{
      {"inflation", &analysis.inflation},
      {"relaxation", &analysis.relaxation},
      {"jitter", &analysis.jitter},
      {"jitter_length", &analysis.jitter_length},
      {"inflation_initial", &options.inflation.initial},
      {"inflation_deviation", &options.inflation.deviation},
      {"inflation_maximum", &options.inflation.maximum},
      {"min_spacing", &options.hra.limits.min_spacing},
      {"max_spacing", &options.hra.limits.max_spacing},
      {"min_angle", &options.hra.limits.min_angle},
  };
  if (plain.contains(key)) {
    *plain.at(key) = value;
    if (key == "inflation") options.adaptive = false;
  } else if (key == "radius") {
    analysis.localization = GaspariCohn{value};
  } else if (key == "gross_error") {
    analysis.gross_error = value;
  } else if (key == "reference") {
    options.reference = UniformReference{value};
  } else {
    detail::refuse("there is no option '", key, "' that takes such a value");
  }
}

void set_integer(ammenkf_options& options, const std::string& key, std::int64_t value) {
  const auto count = [&] {
    require(value >= 0, key, " must not be negative, got ", value);
    return static_cast<std::uint64_t>(value);
  };
  const std::map<std::string_view, bool*> flags{
      {"rotate", &options.etkf.rotate},
      {"sampled_errors", &options.stochastic.sampled_errors},
      {"remesh", &options.hra.remesh},
  };
  if (flags.contains(key)) {
    *flags.at(key) = value != 0;
  } else if (key == "free_boundary") {
    options.lagrangian.free_boundary = value != 0;
  } else if (key == "seed") {
    options.analysis.seed = count();
  } else if (key == "cycle") {
    options.analysis.cycle = count();
  } else if (key == "threads") {
    options.analysis.execution.threads = count();
  } else {
    set_number(options, key, static_cast<double>(value));
  }
}

void set_text(ammenkf_options& options, const std::string& key, const std::string& value) {
  if (key == "scheme") {
    scheme_named(value, {});
    options.scheme = value;
  } else if (key == "filter") {
    filter_named(value, {});
    options.filter = value;
  } else if (key == "inflation") {
    choose(key, value, {"adaptive"});
    options.adaptive = true;
    options.analysis.inflation = 1.0;
  } else if (key == "interpolation") {
    options.analysis.interpolation =
        static_cast<Interpolation>(choose(key, value, {"linear", "cubic", "quintic", "monotone"}));
  } else if (key == "ghosts") {
    options.hra.ghosts =
        static_cast<Ghosts>(choose(key, value, {"drop", "drop_after_remesh", "keep"}));
  } else if (key == "reference") {
    choose(key, value, {"union"});
    options.reference = UnionReference{};
  } else {
    detail::refuse("there is no option '", key, "' that takes text");
  }
}

}  // namespace

AnalysisOptions ammenkf::c_api::assemble(const ammenkf_options* options) {
  if (options == nullptr) return {};
  AnalysisOptions assembled = options->analysis;
  assembled.scheme = scheme_named(options->scheme, *options);
  assembled.filter = filter_named(options->filter, *options);
  if (options->adaptive) assembled.adaptive_inflation = options->inflation;
  return assembled;
}

int ammenkf_options_create(ammenkf_options** options) {
  return guarded([&] {
    ammenkf_options*& created = given(options, "options");
    created = new ammenkf_options;
  });
}

void ammenkf_options_destroy(ammenkf_options* options) { delete options; }

int ammenkf_options_set_number(ammenkf_options* options, const char* key, double value) {
  return guarded([&] { set_number(given(options, "options"), text(key, "key"), value); });
}

int ammenkf_options_set_integer(ammenkf_options* options, const char* key, int64_t value) {
  return guarded([&] { set_integer(given(options, "options"), text(key, "key"), value); });
}

int ammenkf_options_set_text(ammenkf_options* options, const char* key, const char* value) {
  return guarded(
      [&] { set_text(given(options, "options"), text(key, "key"), text(value, "value")); });
}

int ammenkf_options_set_domain(ammenkf_options* options, double start, double end, int periodic) {
  return guarded(
      [&] { given(options, "options").analysis.domain = Interval{start, end, periodic != 0}; });
}

int ammenkf_options_set_bounds(ammenkf_options* options, const char* field, double lower,
                               double upper) {
  return guarded(
      [&] { given(options, "options").analysis.bounds[text(field, "field")] = {lower, upper}; });
}

int ammenkf_options_set_reference(ammenkf_options* options, const ammenkf_member* mesh) {
  return guarded(
      [&] { given(options, "options").reference = copy(detail::mesh_of(given(mesh, "mesh"))); });
}

int ammenkf_options_add_field(ammenkf_options* options, const char* field) {
  return guarded(
      [&] { given(options, "options").analysis.fields.push_back(text(field, "field")); });
}

int ammenkf_options_set_inflation_state(ammenkf_options* options, size_t size,
                                        const double* state) {
  return guarded([&] {
    const std::span<const double> numbers = array(state, size, "state");
    require(size >= 2 && numbers[0] == kStateVersion && numbers[1] >= 0.0 &&
                numbers[1] <= static_cast<double>(size - 2),
            "state must come from ammenkf_summary_get_inflation_state");
    const auto middle = numbers.begin() + 2 + static_cast<std::ptrdiff_t>(numbers[1]);
    AdaptiveInflation inflation = given(options, "options").inflation;
    inflation.values.assign(numbers.begin() + 2, middle);
    inflation.locations.assign(middle, numbers.end());
    options->inflation = std::move(inflation);
  });
}

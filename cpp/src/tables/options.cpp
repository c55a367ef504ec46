#include "tables/options.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

void set_inflation(KeyedOptions& options, double fixed, bool adaptive) {
  options.analysis.inflation = fixed;
  options.adaptive = adaptive;
}

/// What follows an option and a dot, if the key begins with them.
std::optional<std::string> name_in(std::string_view key, std::string_view option) {
  if (!key.starts_with(option) || !key.substr(option.size()).starts_with('.')) return std::nullopt;
  return std::string(key.substr(option.size() + 1));
}

/// A key that is not in the table takes nothing.
const Option& option_of(std::string_view key) {
  static const Option none;
  const auto found = std::ranges::find(option_table(), key, &Option::key);
  return found == option_table().end() ? none : *found;
}

}  // namespace

std::span<const Option> option_table() {
  using Keyed = KeyedOptions;
  static const std::vector<Option> table{
      {.key = "scheme",
       .choices = {"increment", "remap", "hr", "lr", "hra", "lagrangian", "aligned"},
       .choice = [](Keyed& o, std::size_t i) { o.scheme = i; }},
      {.key = "reference",
       .number = [](Keyed& o, double x) { o.reference = UniformReference{x}; },
       .choices = {"union"},
       .choice = [](Keyed& o, std::size_t) { o.reference = UnionReference{}; },
       .optional = true},
      {.key = "min_spacing", .number = [](Keyed& o, double x) { o.hra.limits.min_spacing = x; }},
      {.key = "max_spacing", .number = [](Keyed& o, double x) { o.hra.limits.max_spacing = x; }},
      {.key = "min_angle", .number = [](Keyed& o, double x) { o.hra.limits.min_angle = x; }},
      {.key = "ghosts",
       .choices = {"drop", "drop_after_remesh", "keep"},
       .choice = [](Keyed& o, std::size_t i) { o.hra.ghosts = static_cast<Ghosts>(i); }},
      {.key = "remesh", .flag = [](Keyed& o, bool on) { o.hra.remesh = on; }},
      {.key = "free_boundary",
       .flag = [](Keyed& o, bool on) { o.lagrangian.free_boundary = on; },
       .optional = true},
      {.key = "relabel_every",
       .count = [](Keyed& o, std::uint64_t n) { o.lagrangian.relabel_every = n; },
       .optional = true},
      {.key = "align_field",
       .optional = true,
       .text = [](Keyed& o, std::string_view name) { o.aligned.field = name; }},
      {.key = "move_nodes", .flag = [](Keyed& o, bool on) { o.aligned.move_nodes = on; }},
      {.key = "interpolation",
       .choices = {"linear", "cubic", "quintic", "monotone"},
       .choice = [](Keyed& o,
                    std::size_t i) { o.analysis.interpolation = static_cast<Interpolation>(i); }},

      {.key = "filter",
       .choices = {"etkf", "stochastic", "denkf"},
       .choice = [](Keyed& o, std::size_t i) { o.filter = i; }},
      {.key = "rotate", .flag = [](Keyed& o, bool on) { o.etkf.rotate = on; }},
      {.key = "sampled_errors",
       .flag = [](Keyed& o, bool on) { o.stochastic.sampled_errors = on; }},
      {.key = "radius",
       .number = [](Keyed& o, double x) { o.analysis.localization = GaspariCohn{x}; }},
      {.key = "gross_error",
       .number = [](Keyed& o, double x) { o.analysis.gross_error = x; },
       .optional = true},

      {.key = "inflation",
       .number = [](Keyed& o, double x) { set_inflation(o, x, false); },
       .choices = {"adaptive"},
       .choice = [](Keyed& o, std::size_t) { set_inflation(o, 1.0, true); }},
      {.key = "inflation_initial", .number = [](Keyed& o, double x) { o.inflation.initial = x; }},
      {.key = "inflation_deviation",
       .number = [](Keyed& o, double x) { o.inflation.deviation = x; }},
      {.key = "inflation_maximum", .number = [](Keyed& o, double x) { o.inflation.maximum = x; }},
      {.key = "relaxation", .number = [](Keyed& o, double x) { o.analysis.relaxation = x; }},
      {.key = "jitter", .number = [](Keyed& o, double x) { o.analysis.jitter = x; }},
      {.key = "jitter_length", .number = [](Keyed& o, double x) { o.analysis.jitter_length = x; }},
      {.key = "iterations",
       .count = [](Keyed& o, std::uint64_t n) { o.analysis.iterations = n; },
       .choices = {"auto"},
       .choice = [](Keyed& o, std::size_t) { o.analysis.iterations = kAutomaticIterations; },
       .optional = true},
      {.key = "smoothing", .flag = [](Keyed& o, bool on) { o.analysis.smoothing = on; }},

      {.key = "seed", .count = [](Keyed& o, std::uint64_t n) { o.analysis.seed = n; }},
      {.key = "cycle", .count = [](Keyed& o, std::uint64_t n) { o.analysis.cycle = n; }},
      {.key = "threads",
       .count = [](Keyed& o, std::uint64_t n) { o.analysis.execution.threads = n; },
       .optional = true},
  };
  return table;
}

void KeyedOptions::set(std::string_view key, std::int64_t value) {
  const Option& option = option_of(key);
  if (option.flag != nullptr) {
    option.flag(*this, value != 0);
  } else if (option.count != nullptr) {
    require(value >= 0, key, " must not be negative, got ", value);
    option.count(*this, static_cast<std::uint64_t>(value));
  } else {
    set(key, static_cast<double>(value));
  }
}

void KeyedOptions::set(std::string_view key, double value) {
  if (const auto name = name_in(key, "inflation")) {
    analysis.inflations[*name] = value;
    return;
  }
  if (const auto name = name_in(key, "relaxation")) {
    analysis.relaxations[*name] = value;
    return;
  }
  const Option& option = option_of(key);
  if (option.number == nullptr) refuse("there is no option '", key, "' that takes such a value");
  option.number(*this, value);
}

void KeyedOptions::set(std::string_view key, std::string_view value) {
  if (const auto name = name_in(key, "transforms")) {
    require(value == "log" || value == "logit", "the transform of '", *name,
            "' must be log or logit, got '", value, "'");
    analysis.transforms[*name] = value == "log" ? Transformation::log : Transformation::logit;
    return;
  }
  const Option& option = option_of(key);
  if (option.text != nullptr) {
    option.text(*this, value);
    return;
  }
  if (option.choice == nullptr) refuse("there is no option '", key, "' that takes text");
  const auto found = std::ranges::find(option.choices, value);
  if (found == option.choices.end()) {
    std::string listed;
    for (const std::string_view name : option.choices)
      (listed += listed.empty() ? "" : ", ") += name;
    refuse(key, " must be one of ", listed, ", got '", value, "'");
  }
  option.choice(*this, static_cast<std::size_t>(found - option.choices.begin()));
}

void KeyedOptions::set(const Domain& domain) {
  const auto take = [&]<class Chosen>(std::optional<Chosen>& option) {
    const auto* chosen = std::get_if<Chosen>(&domain);
    option = chosen != nullptr ? std::optional(*chosen) : std::nullopt;
  };
  take(analysis.domain);
  take(analysis.box);
  take(analysis.sphere);
}

AnalysisOptions KeyedOptions::assemble() const {
  const std::array<Scheme, std::variant_size_v<Scheme>> schemes{
      Increment{reference},
      Remap{reference},
      HR{hra.limits.min_spacing},
      LR{hra.limits.max_spacing},
      hra,
      Lagrangian{lagrangian.free_boundary, lagrangian.relabel_every, reference},
      Aligned{aligned.field, aligned.move_nodes, reference}};
  const std::array<Filter, std::variant_size_v<Filter>> filters{etkf, stochastic, DEnKF{}};
  AnalysisOptions assembled = analysis;
  assembled.scheme = schemes.at(scheme);
  assembled.filter = filters.at(filter);
  if (adaptive) assembled.adaptive_inflation = inflation;
  return assembled;
}

}  // namespace ammenkf::detail

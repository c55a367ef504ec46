#include "state/anamorphosis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "mesh/member.hpp"
#include "state/options.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

std::optional<Anamorphosis> anamorphosis_of(const std::string& name,
                                            const AnalysisOptions& options) {
  const auto found = options.transforms.find(name);
  if (found == options.transforms.end() || !is_updated(name, options)) return std::nullopt;
  const Transformation kind = found->second;
  if (kind == Transformation::log) return Anamorphosis{kind, {.lower = 0.0}};
  const Bounds bounds = bounds_of(name, options);
  return Anamorphosis{kind, std::isfinite(bounds.upper - bounds.lower) ? bounds : Bounds{0.0, 1.0}};
}

void Anamorphosis::check(double value, const std::string& name, std::size_t member) const {
  if (std::isnan(value) || (value > range.lower && value < range.upper)) return;
  refuse("member ", member, ": '", name, "' must be ",
         kind == Transformation::log
             ? "positive for its log"
             : concat("over ", range.lower, " and under ", range.upper, " for its logit"),
         " transform, got ", value, "; for values that reach a limit, use bounds alone");
}

double Anamorphosis::forward(double value) const {
  if (!(value > range.lower && value < range.upper)) return 0.0;
  if (kind == Transformation::log) return std::log(value);
  return std::log(value - range.lower) - std::log(range.upper - value);
}

double Anamorphosis::inverse(double mapped, std::optional<double> forecast) const {
  if (forecast && !std::isnan(*forecast) && forward(*forecast) == mapped) return *forecast;
  const double value = kind == Transformation::log
                           ? std::exp(mapped)
                           : range.lower + (range.upper - range.lower) / (1.0 + std::exp(-mapped));
  // Rounding must not put the value on an end of the range, where the next analysis would refuse
  // it.
  const double least = std::max(std::nextafter(range.lower, range.upper),
                                range.lower + std::numeric_limits<double>::min());
  return std::min(std::max(value, least), std::nextafter(range.upper, range.lower));
}

void apply_anamorphosis(const MemberView& member, std::size_t index, const AnalysisOptions& options,
                        FieldValues& values) {
  for (const On on : kNodesAndCells) {
    for (const FieldView& field : fields_on(on, member)) {
      const std::optional<Anamorphosis> anamorphosis = anamorphosis_of(field.name, options);
      if (!anamorphosis) continue;
      const Mask used = used_points(member, on);
      std::vector<double>& mapped =
          values.try_emplace(field.name, field.values.begin(), field.values.end()).first->second;
      for (std::size_t k = 0; k < mapped.size(); ++k) {
        if (used.empty() || used[k / field.components] != 0)
          anamorphosis->check(field.values[k], field.name, index);
        mapped[k] = anamorphosis->forward(mapped[k]);
      }
    }
  }
}

void undo_anamorphosis(Member& member, const MemberView& forecast, const Sources& sources,
                       const AnalysisOptions& options) {
  const auto source_of = [&](On on, std::size_t point) -> std::optional<std::size_t> {
    if (on == On::cells) return point < forecast.cell_count() ? std::optional(point) : std::nullopt;
    if (sources.empty() || sources[point] == kNew) return std::nullopt;
    return static_cast<std::size_t>(sources[point]);
  };
  for (const On on : kNodesAndCells) {
    for (Field& field : fields_on(on, member)) {
      const std::optional<Anamorphosis> anamorphosis = anamorphosis_of(field.name, options);
      if (!anamorphosis) continue;
      const auto before =
          shaped(field_of(forecast, field.name).values, count_of(forecast, on), field.components);
      const auto after =
          shaped(field.values, field.values.size() / field.components, field.components);
      for (std::size_t point = 0; point < after.extent(0); ++point) {
        const std::optional<std::size_t> source = source_of(on, point);
        for (std::size_t c = 0; c < field.components; ++c) {
          after(point, c) = source ? anamorphosis->inverse(after(point, c), before(*source, c))
                                   : anamorphosis->inverse(after(point, c));
        }
      }
    }
  }
}

}  // namespace ammenkf::detail

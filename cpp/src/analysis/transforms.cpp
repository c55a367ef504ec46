#include "analysis/transforms.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "state/options.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

std::optional<Anamorphosis> Anamorphosis::of(const std::string& name,
                                             const AnalysisOptions& options) {
  const auto kind = options.transforms.find(name);
  if (kind == options.transforms.end() || !is_updated(name, options)) return std::nullopt;
  if (kind->second == Transformation::log) return Anamorphosis(kind->second, {.lower = 0.0});
  const auto bounds = options.bounds.find(name);
  const bool bounded =
      bounds != options.bounds.end() && std::isfinite(bounds->second.upper - bounds->second.lower);
  return Anamorphosis(kind->second, bounded ? bounds->second : Bounds{0.0, 1.0});
}

void Anamorphosis::check(double value, const std::string& name, std::size_t member) const {
  if (std::isnan(value) || (value > range_.lower && value < range_.upper)) return;
  refuse("member ", member, ": '", name, "' must be ",
         kind_ == Transformation::log
             ? "positive for its log"
             : concat("over ", range_.lower, " and under ", range_.upper, " for its logit"),
         " transform, got ", value, "; for values that reach a limit, use bounds alone");
}

double Anamorphosis::forward(double value) const {
  if (!(value > range_.lower && value < range_.upper)) return 0.0;
  if (kind_ == Transformation::log) return std::log(value);
  return std::log(value - range_.lower) - std::log(range_.upper - value);
}

double Anamorphosis::back(double mapped, std::optional<double> before) const {
  if (before && !std::isnan(*before) && forward(*before) == mapped) return *before;
  const double value = kind_ == Transformation::log ? std::exp(mapped)
                                                    : range_.lower + (range_.upper - range_.lower) /
                                                                         (1.0 + std::exp(-mapped));
  const double least = std::max(std::nextafter(range_.lower, range_.upper),
                                range_.lower + std::numeric_limits<double>::min());
  return std::min(std::max(value, least), std::nextafter(range_.upper, range_.lower));
}

void transform_fields(const MemberView& member, std::size_t index, const AnalysisOptions& options,
                      Replaced& replaced) {
  for (const On on : {On::nodes, On::cells}) {
    for (const FieldView& field : on == On::nodes ? member.fields : member.cell_fields) {
      const std::optional<Anamorphosis> mapping = Anamorphosis::of(field.name, options);
      if (!mapping) continue;
      const Mask used = on == On::nodes ? kind_of(member).geometry.used_nodes(member) : Mask();
      std::vector<double>& values =
          replaced.try_emplace(field.name, field.values.begin(), field.values.end()).first->second;
      for (std::size_t k = 0; k < values.size(); ++k) {
        if (used.empty() || used[k / field.components] != 0)
          mapping->check(field.values[k], field.name, index);
        values[k] = mapping->forward(values[k]);
      }
    }
  }
}

void transform_back(Member& member, const MemberView& before, const Sources& sources,
                    const AnalysisOptions& options) {
  for (const On on : {On::nodes, On::cells}) {
    for (Field& field : on == On::nodes ? member.fields : member.cell_fields) {
      const std::optional<Anamorphosis> mapping = Anamorphosis::of(field.name, options);
      if (!mapping) continue;
      const std::span<const double> old = field_of(before, field.name).values;
      const auto earlier = [&](std::size_t k) -> std::optional<double> {
        if (on == On::cells) return k < old.size() ? std::optional(old[k]) : std::nullopt;
        const std::int32_t source = sources.empty() ? kNew : sources[k / field.components];
        if (source == kNew) return std::nullopt;
        return old[static_cast<std::size_t>(source) * field.components + k % field.components];
      };
      for (std::size_t k = 0; k < field.values.size(); ++k)
        field.values[k] = mapping->back(field.values[k], earlier(k));
    }
  }
}

}  // namespace ammenkf::detail

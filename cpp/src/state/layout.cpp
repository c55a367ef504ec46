#include "state/layout.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ammenkf/observations.hpp"
#include "mesh/member.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

void apply_update_to_slot(const Slot& slot, std::span<const double> update, UpdateForm form,
                          std::span<double> values) {
  const std::size_t points = values.size() / slot.components;
  const auto from = shaped(update.subspan(slot.offset * points), slot.components, points);
  const auto to = shaped(values, points, slot.components);
  for (std::size_t c = 0; c < slot.components; ++c) {
    for (std::size_t point = 0; point < points; ++point) {
      if (std::isnan(from(c, point))) continue;
      to(point, c) = form == UpdateForm::increment ? to(point, c) + from(c, point) : from(c, point);
    }
  }
}

}  // namespace

void Layout::add_field(std::string name, std::size_t components) {
  fields.push_back({std::move(name), width, components});
  width += components;
}

void Layout::add_position(std::size_t components) {
  position = {std::string(kPosition), width, components};
  width += components;
}

std::vector<Slot> Layout::slots() const {
  std::vector<Slot> all = fields;
  if (position)
    all.insert(std::ranges::upper_bound(all, position->offset, {}, &Slot::offset), *position);
  return all;
}

std::vector<Column> columns_of(const Layout& layout, const MemberState& member) {
  std::vector<Column> columns(layout.width);
  const auto point_to = [&](const Slot& slot, std::span<const double> values) {
    for (std::size_t c = 0; c < slot.components; ++c)
      columns[slot.offset + c] = {values.data() + c, slot.components};
  };
  for (const Slot& slot : layout.fields) point_to(slot, field_of(member, slot.name).values);
  if (layout.position) point_to(*layout.position, member.position);
  return columns;
}

void pack(const Layout& layout, const MemberState& member, std::span<double> values) {
  for (double* out = values.data(); const Column column : columns_of(layout, member)) {
    const std::size_t points = values.size() / layout.width;
    for (std::size_t point = 0; point < points; ++point) *out++ = column[point];
  }
}

void apply_update_to_fields(const Layout& layout, std::span<const double> update, UpdateForm form,
                            Member& member) {
  for (const Slot& slot : layout.fields)
    apply_update_to_slot(slot, update, form, field_of(member, slot.name).values);
}

void copy_position(const Layout& layout, std::span<const double> update,
                   std::span<double> position) {
  if (layout.position)
    apply_update_to_slot(*layout.position, update, UpdateForm::analysis, position);
}

}  // namespace ammenkf::detail

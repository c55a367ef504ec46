#include "mesh/member.hpp"

#include <cmath>
#include <utility>

#include "c_api/handles.hpp"
#include "mesh/cell_type.hpp"
#include "support/floating_point.hpp"

using namespace ammenkf::c_api;
using ammenkf::CellType;
using ammenkf::Field;
using ammenkf::FieldView;
using ammenkf::MemberView;
using ammenkf::detail::field_of;
using ammenkf::detail::require;

namespace {

/// If the member has a fill value for this field, replaces that value with NaN and marks the field
/// as masked.
void apply_fill_value(const ammenkf_member& member, Field& field) {
  const auto fill = member.fill_values.find(field.name);
  if (fill == member.fill_values.end()) return;
  const ammenkf::detail::StandardArithmetic standard;
  field.masked = true;
  std::ranges::replace(field.values, fill->second, std::numeric_limits<double>::quiet_NaN());
}

/// Adds a field to `fields`, which are the member's node fields or its cell fields, or replaces the
/// field of that name.
void set_field(const ammenkf_member& member, std::vector<Field>& fields, std::size_t points,
               const char* name, std::size_t components, std::size_t size, const double* values) {
  Field field{string_from(name, "name"), vector_from(values, size, "values"), components};
  require(components > 0, "components must be at least 1");
  require_size(size, points * components, "field '" + field.name + "'");
  apply_fill_value(member, field);
  const auto existing = std::ranges::find(fields, field.name, &Field::name);
  (existing == fields.end() ? fields.emplace_back() : *existing) = std::move(field);
}

void set_output(std::size_t* output, std::size_t value) {
  if (output != nullptr) *output = value;
}

void require_first_index(int first_index) {
  require(first_index == 0 || first_index == 1, "first_index must be 0 or 1, got ", first_index);
}

/// Writes node indices for a host that counts from `first_index`.
void copy_indices_out(const std::vector<std::int32_t>& from, std::size_t size, std::int32_t* to,
                      int first_index, std::string_view name) {
  copy_out(from, size, to, name);
  for (std::int32_t& index : std::span(to, size)) index += first_index;
}

}  // namespace

int ammenkf_member_create(size_t dimension, size_t node_count, const double* nodes,
                          ammenkf_member** member) {
  return guarded([&] {
    require_dimension(dimension);
    ammenkf_member*& created = non_null(member, "member");
    created = new ammenkf_member{
        {.nodes = vector_from(nodes, node_count * dimension, "nodes"), .dimension = dimension}};
  });
}

void ammenkf_member_destroy(ammenkf_member* member) { delete member; }

int ammenkf_member_set_cells(ammenkf_member* member, size_t cell_count, const int32_t* cells,
                             int first_index) {
  return ammenkf_member_set_typed_cells(member, "triangle", cell_count, 3, cells, first_index);
}

int ammenkf_member_set_typed_cells(ammenkf_member* member, const char* cell_type, size_t cell_count,
                                   size_t width, const int32_t* cells, int first_index) {
  return guarded([&] {
    require_first_index(first_index);
    const CellType type = ammenkf::detail::cell_type_named(string_from(cell_type, "cell_type"));
    const auto end_index =
        static_cast<std::int64_t>(non_null(member, "member").node_count()) + first_index;
    // Rows of polygons and of 3-D cells may be padded with first_index - 1.
    const bool may_be_padded = type >= CellType::polygon;
    const int lowest_index = may_be_padded ? first_index - 1 : first_index;
    require(cell_count == 0 || width > 0, "width must be at least 1");
    std::vector<std::int32_t> indices = vector_from(cells, width * cell_count, "cells");
    for (std::int32_t& index : indices) {
      require(index >= lowest_index && index < end_index, "cells must hold node indices from ",
              first_index, " to ", end_index - 1, ", got ", index);
      index -= first_index;
    }
    member->cells = std::move(indices);
    member->cell_type = type;
    member->cell_width = width;
  });
}

int ammenkf_member_set_fill_value(ammenkf_member* member, const char* name, double fill_value) {
  return guarded([&] {
    Field& field = field_of(non_null(member, "member"), string_from(name, "name"));
    member->fill_values[field.name] = fill_value;
    apply_fill_value(*member, field);
  });
}

int ammenkf_member_set_nodes(ammenkf_member* member, size_t size, const double* nodes) {
  return guarded([&] {
    require_size(size, non_null(member, "member").nodes.size(), "nodes");
    member->nodes = vector_from(nodes, size, "nodes");
  });
}

int ammenkf_member_set_labels(ammenkf_member* member, size_t size, const double* labels) {
  return guarded([&] {
    require_size(size, non_null(member, "member").nodes.size(), "labels");
    member->labels = vector_from(labels, size, "labels");
  });
}

int ammenkf_member_set_field(ammenkf_member* member, const char* name, size_t components,
                             size_t size, const double* values) {
  return guarded([&] {
    ammenkf_member& handle = non_null(member, "member");
    set_field(handle, handle.fields, handle.node_count(), name, components, size, values);
  });
}

int ammenkf_member_set_cell_field(ammenkf_member* member, const char* name, size_t components,
                                  size_t size, const double* values) {
  return guarded([&] {
    ammenkf_member& handle = non_null(member, "member");
    set_field(handle, handle.cell_fields, handle.cell_count(), name, components, size, values);
  });
}

int ammenkf_member_set_parameter(ammenkf_member* member, const char* name, size_t size,
                                 const double* values) {
  return guarded([&] {
    non_null(member, "member").parameters[string_from(name, "name")] =
        vector_from(values, size, "values");
  });
}

int ammenkf_member_get_parameter(const ammenkf_member* member, const char* name, size_t size,
                                 double* values) {
  return guarded([&] {
    const auto found = non_null(member, "member").parameters.find(string_from(name, "name"));
    require(found != member->parameters.end(), "the member has no parameter '", name, "'");
    copy_out(found->second, size, values, "parameter '" + found->first + "'");
  });
}

int ammenkf_member_shape(const ammenkf_member* member, size_t* dimension, size_t* node_count,
                         size_t* cell_count) {
  return guarded([&] {
    set_output(dimension, non_null(member, "member").dimension);
    set_output(node_count, member->node_count());
    set_output(cell_count, member->cell_count());
  });
}

int ammenkf_member_field_shape(const ammenkf_member* member, const char* name, size_t* points,
                               size_t* components) {
  return guarded([&] {
    const MemberView view = non_null(member, "member");
    const FieldView field = field_of(view, string_from(name, "name"));
    set_output(points, field.values.size() / field.components);
    set_output(components, field.components);
  });
}

int ammenkf_member_get_nodes(const ammenkf_member* member, size_t size, double* nodes) {
  return guarded([&] { copy_out(non_null(member, "member").nodes, size, nodes, "nodes"); });
}

int ammenkf_member_get_labels(const ammenkf_member* member, size_t size, double* labels) {
  return guarded([&] {
    require(!non_null(member, "member").labels.empty(), "the member has no labels");
    copy_out(member->labels, size, labels, "labels");
  });
}

int ammenkf_member_get_cells(const ammenkf_member* member, size_t size, int32_t* cells,
                             int first_index) {
  return guarded([&] {
    require_first_index(first_index);
    copy_indices_out(non_null(member, "member").cells, size, cells, first_index, "cells");
  });
}

int ammenkf_member_get_sources(const ammenkf_member* member, size_t size, int32_t* sources,
                               int first_index) {
  return guarded([&] {
    require_first_index(first_index);
    require(!non_null(member, "member").sources.empty(),
            "the member has not been analyzed or remeshed");
    copy_indices_out(member->sources, size, sources, first_index, "sources");
  });
}

int ammenkf_member_get_field(const ammenkf_member* member, const char* name, size_t size,
                             double* values) {
  return guarded([&] {
    const MemberView view = non_null(member, "member");
    const FieldView field = field_of(view, string_from(name, "name"));
    require_size(size, field.values.size(), "field '" + field.name + "'");
    const auto fill = member->fill_values.find(field.name);
    const bool has_fill_value = fill != member->fill_values.end();
    std::ranges::transform(
        field.values, span_from(values, size, "values").begin(),
        [&](double value) { return has_fill_value && std::isnan(value) ? fill->second : value; });
  });
}

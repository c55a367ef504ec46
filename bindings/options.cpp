#include <optional>
#include <string>

#include "ammenkf/filters.hpp"
#include "ammenkf/observations.hpp"
#include "ammenkf/schemes.hpp"
#include "common.hpp"

namespace ammenkf::bindings {
namespace {

template <class Chosen>
Chosen scheme(Chosen chosen) {
  validate(Scheme(chosen));
  return chosen;
}

using GivenReference = std::variant<std::monostate, double, UnionReference, const Borrowed*>;

template <class Chosen>
Chosen with_reference(const GivenReference& given) {
  Chosen chosen;
  if (const auto* spacing = std::get_if<double>(&given))
    chosen.reference = UniformReference{*spacing};
  if (const auto* mesh = std::get_if<const Borrowed*>(&given))
    chosen.reference = copy((*mesh)->view);
  if (std::holds_alternative<UnionReference>(given)) chosen.reference = UnionReference{};
  return scheme(std::move(chosen));
}

void bind_schemes(py::module_& module) {
  py::enum_<Ghosts>(module, "Ghosts")
      .value("drop", Ghosts::drop)
      .value("drop_after_remesh", Ghosts::drop_after_remesh)
      .value("keep", Ghosts::keep);
  py::class_<UnionReference>(module, "UnionReference").def(py::init<>());
  py::class_<Increment>(module, "Increment")
      .def(py::init(&with_reference<Increment>), "reference"_a);
  py::class_<Remap>(module, "Remap").def(py::init(&with_reference<Remap>), "reference"_a);
  py::class_<HR>(module, "HR")
      .def(py::init([](double spacing) { return scheme(HR{spacing}); }), "min_spacing"_a);
  py::class_<LR>(module, "LR")
      .def(py::init([](double spacing) { return scheme(LR{spacing}); }), "max_spacing"_a);
  py::class_<HRA>(module, "HRA")
      .def(py::init([](const MeshLimits& limits, Ghosts ghosts, bool remesh) {
             return scheme(HRA{limits, ghosts, remesh});
           }),
           "limits"_a, "ghosts"_a, "remesh"_a);
  py::class_<Lagrangian>(module, "Lagrangian")
      .def(py::init<std::optional<bool>>(), "free_boundary"_a);
}

void bind_filters(py::module_& module) {
  py::class_<ETKF>(module, "ETKF").def(py::init<bool>(), "rotate"_a);
  py::class_<StochasticEnKF>(module, "StochasticEnKF").def(py::init<bool>(), "sampled_errors"_a);
  py::class_<DEnKF>(module, "DEnKF").def(py::init<>());
  py::class_<GaspariCohn>(module, "GaspariCohn")
      .def(py::init([](double radius) { return checked(GaspariCohn{radius}); }), "radius"_a);
  py::class_<AdaptiveInflation>(module, "AdaptiveInflation")
      .def(py::init([](double initial, double deviation, double maximum, std::vector<double> values,
                       std::vector<double> locations) {
             return checked(AdaptiveInflation{initial, deviation, maximum, std::move(values),
                                              std::move(locations)});
           }),
           "initial"_a, "deviation"_a, "maximum"_a, "values"_a, "locations"_a)
      .def_readonly("values", &AdaptiveInflation::values)
      .def_readonly("locations", &AdaptiveInflation::locations);
  py::class_<FilterOptions>(module, "FilterOptions")
      .def(py::init([](const Filter& filter, std::optional<GaspariCohn> localization,
                       double inflation, double relaxation, std::optional<double> gross_error,
                       std::uint64_t seed, std::uint64_t cycle) {
             return FilterOptions{.filter = filter,
                                  .localization = localization,
                                  .inflation = inflation,
                                  .relaxation = relaxation,
                                  .gross_error = gross_error,
                                  .seed = seed,
                                  .cycle = cycle};
           }),
           "filter"_a, "localization"_a, "inflation"_a, "relaxation"_a, "gross_error"_a, "seed"_a,
           "cycle"_a);
}

template <class T>
std::vector<T> copy_of(const std::optional<ArrayOf<T>>& array) {
  if (!array) return {};
  return {array->data(), array->data() + array->size()};
}

void bind_observations(py::module_& module) {
  using Optional = std::optional<Array>;
  py::class_<Observations>(module, "Observations")
      .def(py::init([](const Optional& locations, const Optional& values, const Optional& errors,
                       std::vector<std::string> field,
                       const std::optional<ArrayOf<std::size_t>>& component,
                       const Optional& covariance, const Optional& predicted,
                       const Optional& origins) {
             return checked(Observations{.locations = copy_of(locations),
                                         .values = copy_of(values),
                                         .std = copy_of(errors),
                                         .field = std::move(field),
                                         .component = copy_of(component),
                                         .covariance = copy_of(covariance),
                                         .predicted = copy_of(predicted),
                                         .origins = copy_of(origins)});
           }),
           "locations"_a, "values"_a, "std"_a, "field"_a, "component"_a, "covariance"_a,
           "predicted"_a, "origins"_a);
}

}  // namespace

void bind_options(py::module_& module) {
  bind_schemes(module);
  bind_filters(module);
  bind_observations(module);
}

}  // namespace ammenkf::bindings

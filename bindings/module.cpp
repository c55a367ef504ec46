#include "common.hpp"
#include "support/limits.hpp"
#include "support/random.hpp"

namespace ammenkf::bindings {
namespace {

void bind_support(py::module_& module) {
  using detail::Purpose;
  module.attr("version") = AMMENKF_VERSION;
  module.def("kernel_name", &kernel_name);
  module.def("require_memory", &detail::require_memory, "doubles"_a, "what"_a);
  module.def("usable_memory", &detail::usable_memory);
  module.def("usable_cores", &detail::usable_cores);
  py::enum_<Purpose>(module, "Purpose")
      .value("initial_ensemble", Purpose::initial_ensemble)
      .value("observation_noise", Purpose::observation_noise)
      .value("model", Purpose::model);
  module.def(
      "normal",
      [](std::uint64_t seed, Purpose purpose, std::uint64_t cycle, std::uint64_t member,
         std::size_t count) {
        detail::Random random(seed, purpose, cycle, member);
        std::vector<double> draws(count);
        for (double& draw : draws) draw = random.normal();
        return to_python(std::move(draws));
      },
      "seed"_a, "purpose"_a, "cycle"_a, "member"_a, "count"_a);
}

}  // namespace
}  // namespace ammenkf::bindings

// A type is bound before the functions that take it, so that their signatures show its Python name.
PYBIND11_MODULE(_core, module) {
  ammenkf::bindings::bind_support(module);
  ammenkf::bindings::bind_mesh(module);
  ammenkf::bindings::bind_models(module);
  ammenkf::bindings::bind_options(module);
  ammenkf::bindings::bind_analysis(module);
}

#pragma once

#include <string_view>

namespace ammenkf::detail {

/// Refuses, before anything is allocated, work whose arrays of doubles would outgrow the machine.
/// `what` names the setting to blame.
void require_memory(double doubles, std::string_view what);

}  // namespace ammenkf::detail

// The whole C++ interface. Start with `analyze` in analysis.hpp.

#pragma once

// IWYU pragma: begin_exports
#include "ammenkf/analysis.hpp"
#include "ammenkf/domains.hpp"
#include "ammenkf/execution.hpp"
#include "ammenkf/filters.hpp"
#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"
#include "ammenkf/observations.hpp"
#include "ammenkf/schemes.hpp"
#include "ammenkf/summary.hpp"
// IWYU pragma: end_exports

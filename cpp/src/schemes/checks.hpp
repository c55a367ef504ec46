#pragma once

#include <string_view>

#include "ammenkf/schemes.hpp"
#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// Throws unless the scheme exists for a kind of mesh. The message names the caller's `cell_type`.
void check_scheme(const Scheme& scheme, const MeshKind& kind, std::string_view cell_type);

/// Throws if the scheme needs all members of this kind in one process's memory.
void require_separable_members(const Scheme& scheme, const MeshKind& kind);

}  // namespace ammenkf::detail

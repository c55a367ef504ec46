#pragma once

#include <cstddef>
#include <span>

#include "ammenkf/analysis.hpp"
#include "state/metadata.hpp"

/// Checks of members against each other and against the options. They need the metadata alone.
namespace ammenkf::detail {

void require_ensemble(std::size_t members);

/// Throws unless all members have one dimension, and kinds of mesh that can be compared.
void check_same_kind(std::span<const MemberMetadata> members);

/// Throws unless all members have the same fields, with the same components on the same points.
void check_same_fields(std::span<const MemberMetadata> members);

/// Throws unless all members have the same parameters, with values that their anamorphosis takes.
void check_parameters(std::span<const MemberMetadata> members, const AnalysisOptions& options);

/// Throws if an option names a field or parameter that the members lack, or that it cannot act on.
/// The two members are the same, as the caller gave it and after it was cleaned.
void check_named_options(const MemberMetadata& as_given, const MemberMetadata& clean,
                         const AnalysisOptions& options);

}  // namespace ammenkf::detail

#include <array>

#include "mesh/kind.hpp"
#include "mesh/line/kind.hpp"
#include "mesh/triangles/kind.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

const Kind& kind_of(const MemberView& member, std::string_view who) {
  for (const Kind* kind : std::array{&line_kind(), &triangle_kind()}) {
    if (kind->claims(member)) return *kind;
  }
  refuse(who, ": dimension must be 1 or 2, got ", member.dimension);
}

Sources Kind::counterparts(const MemberView& mesh, const MemberView& /*other*/,
                           const Space& /*space*/) const {
  return same_sources(mesh.node_count());
}

}  // namespace ammenkf::detail

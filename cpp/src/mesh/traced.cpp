#include "mesh/traced.hpp"

#include <numeric>
#include <utility>

namespace ammenkf::detail {

void TracedMember::then(TracedMember next) {
  trace_back(next.sources, sources);
  next.added += added;
  *this = std::move(next);
}

Sources identity_sources(std::size_t count) {
  Sources sources(count);
  std::iota(sources.begin(), sources.end(), 0);
  return sources;
}

TracedMember unchanged(Member member) {
  Sources sources = identity_sources(member.node_count());
  return {std::move(member), std::move(sources)};
}

void trace_back(Sources& sources, const Sources& earlier) {
  for (std::int32_t& source : sources) {
    if (source != kNew) source = earlier[static_cast<std::size_t>(source)];
  }
}

}  // namespace ammenkf::detail

#include "c_api/handles.hpp"

using namespace ammenkf::c_api;

ammenkf_summary ammenkf::c_api::flatten(const Summary& summary,
                                        const std::optional<AdaptiveInflation>& inflation) {
  ammenkf_summary flat;
  const auto put = [&](const std::string& key, auto value) {
    flat.numbers[key] = static_cast<double>(value);
  };
  const ObservationSummary& seen = summary.observations;
  put("observations.used", seen.used);
  put("observations.missing", seen.missing);
  put("observations.outside", seen.outside);
  put("observations.gross_error", seen.gross_error);
  put("observations.innovation_ratio", seen.innovation_ratio);
  put("observations.spread_to_error", seen.spread_to_error);
  put("observations.diverging", seen.diverging);
  for (const auto& [name, field] : seen.innovations) {
    const std::string prefix = "observations.innovations." + name;
    put(prefix + ".count", field.count);
    put(prefix + ".mean", field.mean);
    put(prefix + ".rms", field.rms);
    put(prefix + ".spread", field.spread);
    put(prefix + ".error", field.error);
  }
  for (const auto& [name, field] : summary.fields) {
    put("fields." + name + ".spread_before", field.spread_before);
    put("fields." + name + ".spread_after", field.spread_after);
    put("fields." + name + ".increment", field.increment);
  }
  put("nodes_added", summary.nodes_added);
  put("nodes_removed", summary.nodes_removed);
  put("values_clipped", summary.values_clipped);
  put("points_uncovered", summary.points_uncovered);
  put("moves_shortened", summary.moves_shortened);
  put("pairing", static_cast<int>(summary.pairing));
  put("seconds.match", summary.seconds.match);
  put("seconds.observe", summary.seconds.observe);
  put("seconds.filter", summary.seconds.filter);
  put("seconds.restore", summary.seconds.restore);
  put("seconds.total", summary.seconds.total);
  if (inflation) {
    std::vector<double>& state = flat.inflation_state;
    state = {kStateVersion, static_cast<double>(inflation->values.size())};
    for (const auto* part : {&inflation->values, &inflation->locations})
      state.insert(state.end(), part->begin(), part->end());
  }
  put("inflation", summary.inflation);
  put("inflation_state_size", flat.inflation_state.size());
  return flat;
}

int ammenkf_summary_create(ammenkf_summary** summary) {
  return guarded([&] {
    ammenkf_summary*& created = given(summary, "summary");
    created = new ammenkf_summary;
  });
}

void ammenkf_summary_destroy(ammenkf_summary* summary) { delete summary; }

int ammenkf_summary_get(const ammenkf_summary* summary, const char* key, double* value) {
  return guarded([&] {
    const auto found = given(summary, "summary").numbers.find(text(key, "key"));
    ammenkf::detail::require(found != summary->numbers.end(), "the summary has no '", key, "'");
    given(value, "value") = found->second;
  });
}

int ammenkf_summary_get_inflation_state(const ammenkf_summary* summary, size_t size,
                                        double* state) {
  return guarded(
      [&] { copy_out(given(summary, "summary").inflation_state, size, state, "state"); });
}

// A C++ host: dye carried around a ring by a current whose strength is unknown, on moving nodes.
// It assimilates five gauges of the dye in each cycle, and writes its last analysis to
// analysis.txt.

#include <ammenkf/ammenkf.hpp>
#include <cmath>
#include <exception>
#include <fstream>
#include <iostream>
#include <numbers>
#include <random>
#include <vector>

namespace am = ammenkf;

namespace {

constexpr double kTwoPi = 2.0 * std::numbers::pi;
constexpr am::Interval kRing{.start = 0.0, .end = 1.0, .periodic = true};

// The indices of the two fields in each member.
constexpr std::size_t kDye = 0;
constexpr std::size_t kCurrent = 1;

// A patch of dye around `center`, and a uniform current.
am::Member initial_member(int nodes, double center, double current) {
  am::Member member;
  member.fields = {{.name = "dye"}, {.name = "current"}};
  for (int i = 0; i < nodes; ++i) {
    const double x = 1.0 * i / nodes;
    member.nodes.push_back(x);
    member.fields[kDye].values.push_back(std::exp(3.0 * (std::cos(kTwoPi * (x - center)) - 1.0)));
    member.fields[kCurrent].values.push_back(current);
  }
  return member;
}

// The host's model: dx/dt = current (1 + 0.3 sin(2 pi x)). Nodes carry their values, and are
// remeshed.
void forecast(am::Member& member) {
  for (int step = 0; step < 10; ++step) {
    for (std::size_t i = 0; i < member.nodes.size(); ++i) {
      const double speed =
          member.fields[kCurrent].values[i] * (1.0 + 0.3 * std::sin(kTwoPi * member.nodes[i]));
      member.nodes[i] += 0.01 * speed;
    }
  }
  member = am::remesh(member, kRing, {.min_spacing = 0.008, .max_spacing = 0.02});
}

// The error of the ensemble's mean dye, at the truth's nodes.
double rms_error_of_mean(const std::vector<am::Member>& members, const am::Member& truth) {
  std::vector<double> errors = truth.fields[kDye].values;
  for (const am::Member& member : members) {
    const std::vector<double> dye = am::interpolate(member, kRing, "dye", truth.nodes);
    for (std::size_t i = 0; i < dye.size(); ++i)
      errors[i] -= dye[i] / static_cast<double>(members.size());
  }
  double sum_of_squares = 0.0;
  for (const double error : errors) sum_of_squares += error * error;
  return std::sqrt(sum_of_squares / static_cast<double>(errors.size()));
}

void write(std::ostream& file, const std::vector<double>& row) {
  for (const double value : row) file << value << ' ';
  file << '\n';
}

void write(std::ostream& file, const std::vector<am::Member>& members) {
  for (const am::Member& member : members) {
    write(file, member.nodes);
    for (const am::Field& field : member.fields) write(file, field.values);
  }
}

void run(unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  am::Member truth = initial_member(100, 0.35, 0.58);
  std::vector<am::Member> members;
  members.reserve(20);
  for (int i = 0; i < 20; ++i) {
    const double center = 0.3 + 0.04 * normal(random);
    members.push_back(initial_member(55 + 2 * i, center, 0.5 + 0.06 * normal(random)));
  }
  std::vector<am::Member> unassimilated = members;

  am::AnalysisOptions options;
  options.domain = kRing;
  options.filter = am::DEnKF{};
  options.inflation = 1.05;
  options.bounds["dye"] = {.lower = 0.0, .upper = 1.0};
  am::Observations gauges{.locations = {0.1, 0.3, 0.5, 0.7, 0.9}, .std = {0.02}, .field = {"dye"}};

  for (options.cycle = 0; options.cycle < 20; ++options.cycle) {
    forecast(truth);
    for (am::Member& member : members) forecast(member);
    for (am::Member& member : unassimilated) forecast(member);
    gauges.values = am::interpolate(truth, kRing, "dye", gauges.locations);
    for (double& value : gauges.values) value += 0.02 * normal(random);

    const am::Analysis analysis = am::analyze(members, gauges, options);

    std::ofstream file("analysis.txt");
    file.precision(17);
    write(file, gauges.values);
    write(file, members);
    write(file, analysis.members);
    members = analysis.members;
  }
  std::cout << "error without assimilation: " << rms_error_of_mean(unassimilated, truth) << '\n'
            << "error with assimilation: " << rms_error_of_mean(members, truth) << '\n';
}

}  // namespace

int main() {
  try {
    run(1);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}

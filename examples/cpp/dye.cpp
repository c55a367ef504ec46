// A C++ host: dye carried around a ring by a current whose strength is unknown, on moving nodes.
// It cycles against gauges, and writes its last analysis to analysis.txt.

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

constexpr double kTurn = 2.0 * std::numbers::pi;
constexpr am::Interval kRing{.start = 0.0, .end = 1.0, .periodic = true};

am::Member start(int nodes, double center, double current) {
  am::Member member;
  member.fields = {{.name = "dye"}, {.name = "current"}};
  for (int i = 0; i < nodes; ++i) {
    const double x = 1.0 * i / nodes;
    member.nodes.push_back(x);
    member.fields[0].values.push_back(std::exp(3.0 * (std::cos(kTurn * (x - center)) - 1.0)));
    member.fields[1].values.push_back(current);
  }
  return member;
}

void forecast(am::Member& member) {
  for (int step = 0; step < 10; ++step) {
    for (std::size_t i = 0; i < member.nodes.size(); ++i) {
      const double speed =
          member.fields[1].values[i] * (1.0 + 0.3 * std::sin(kTurn * member.nodes[i]));
      member.nodes[i] += 0.01 * speed;
    }
  }
  member = am::remesh(member, kRing, {.min_spacing = 0.008, .max_spacing = 0.02});
}

double error_of(const std::vector<am::Member>& members, const am::Member& truth) {
  std::vector<double> errors = truth.fields[0].values;
  for (const am::Member& member : members) {
    const std::vector<double> dye = am::interpolate(member, kRing, "dye", truth.nodes);
    for (std::size_t i = 0; i < dye.size(); ++i)
      errors[i] -= dye[i] / static_cast<double>(members.size());
  }
  double total = 0.0;
  for (const double error : errors) total += error * error;
  return std::sqrt(total / static_cast<double>(errors.size()));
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
  am::Member truth = start(100, 0.35, 0.58);
  std::vector<am::Member> members;
  members.reserve(20);
  for (int i = 0; i < 20; ++i) {
    const double center = 0.3 + 0.04 * normal(random);
    members.push_back(start(55 + 2 * i, center, 0.5 + 0.06 * normal(random)));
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
  std::cout << "error without assimilation: " << error_of(unassimilated, truth) << '\n'
            << "error with assimilation: " << error_of(members, truth) << '\n';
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
